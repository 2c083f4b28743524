"""Bugs to plant, one at a time, to show that a check can fail. Each takes `monkeypatch.setattr`."""

from msgspec import structs

from gread.controller.ledger import Ledger
from gread.controller.logic import controller, polling
from gread.controller.logic.admission import Admission
from gread.controller.logic.checking import Checker
from gread.controller.logic.goal import Goal
from gread.controller.logic.ordered import OrderedSequencer
from gread.controller.logic.packets import Packets
from gread.controller.logic.sequencer import Sequencer
from gread.controller.logic.sorting import Sorting
from gread.controller.logic.steered import SteeredSequencer
from gread.engines.faults import FaultKind
from gread.engines.sim.cluster import SimCluster
from gread.protocol.autonomous import AutonomousAgent
from gread.protocol.claims import Claims, Lock
from gread.protocol.group import AgentGroup
from gread.protocol.messages import LEFT, NO_EPOCH
from gread.protocol.ordered import OrderedAgent
from gread.protocol.packets import PacketCarrier
from gread.protocol.search import Searches
from gread.protocol.slot import Slot
from gread.protocol.steered import SteeredAgent
from support.lockstep import copy_of

ALL = []


def shows_as(symptom, needs=lambda scenario: True):
    """How the campaign must fail. A scenario that lacks what the bug `needs` must still pass."""

    def note(plant):
        plant.symptom, plant.needs = symptom, needs
        ALL.append(plant)
        return plant

    return note


def autonomous(scenario):
    return scenario.setup.autonomous


def ordered(scenario):
    return not scenario.setup.autonomous


def steering(scenario):
    return scenario.setup.steered


def packets(scenario):
    return bool(scenario.packets_per_request)


def a_new_epoch(scenario):
    """A policy that fails on a notice brings one about too."""
    return bool(scenario.setup.faults or scenario.setup.rules.options.get("failures"))


def a_restart(scenario):
    return scenario.has_fault(FaultKind.CONTROLLER)


def a_blackhole(scenario):
    return scenario.has_fault(FaultKind.BLACKHOLE)


@shows_as("more outages than faults .a link loses the messages", autonomous)
def a_claim_is_taken_out_of_order(patch):
    """It keeps its slots while it goes back for one on their left."""
    patch(Claims, "_give_back", lambda self, claim: None)


@shows_as("the agents reported .* where the model has", autonomous)
def a_stale_read_is_accepted(patch):
    read = Lock.read
    patch(Lock, "read", lambda self, time: read(self, time) or True)


@shows_as("it is not free for request", autonomous)
def a_slot_is_let_go_early(patch):
    """With the plan, before its nodes have moved."""
    on_plan = AutonomousAgent._on_plan

    def hasty(self, came_from, message):
        on_plan(self, came_from, message)
        if self.part and self.lock.holder:
            self.lock.let_go(message.plan.time, changed=True)

    patch(AutonomousAgent, "_on_plan", hasty)


@shows_as("was served twice", a_restart)
def the_ledger_drops_the_ids(patch):
    append = Ledger.append
    patch(Ledger, "append", lambda self, c: append(self, structs.replace(c, identified=[])))


@shows_as("is committed with", a_restart)
def the_ledger_drops_the_moves(patch):
    append = Ledger.append
    patch(Ledger, "append", lambda self, c: append(self, structs.replace(c, changes={})))


@shows_as("which is not on the line", a_new_epoch)
def an_agent_accepts_a_stale_epoch(patch):
    on_frame = AgentGroup.on_frame

    def heedless(self, slot, side, epoch, messages, now):
        return on_frame(self, slot, side, self.epoch, messages, now)

    patch(AgentGroup, "on_frame", heedless)


@shows_as("which is not on the line", a_new_epoch)
def the_controller_accepts_a_stale_epoch(patch):
    receive = controller.Controller.receive

    def heedless(self, process, epoch, reports, now):
        receive(self, process, self.epoch, reports, now)

    patch(controller.Controller, "receive", heedless)


@shows_as("the agents reported on slot|a node is on two slots")
def a_swap_is_applied_on_one_side_only(patch):
    """The left one of two neighbours gets its own node back."""
    send, sent_right = Slot.send, {}

    def keep_our_node(self, side, kind, message, *count):
        if kind == "swap" and len(nodes := message.swap.nodes) == 1:
            key = (self.epoch.id, message.swap.number, min(self.number, self.number + side))
            if side != LEFT:
                sent_right[key] = nodes[0].SerializeToString()
            elif key in sent_right:
                nodes[0].ParseFromString(sent_right[key])
        send(self, side, kind, message, *count)

    patch(Slot, "send", keep_our_node)


@shows_as("a node is on two slots")
def the_same_with_a_controller_that_checks_nothing(patch):
    a_swap_is_applied_on_one_side_only(patch)
    patch(Checker, "check_decision", lambda *_: None)
    patch(Checker, "check_changes", lambda *_: None)


@shows_as("nothing follows request .*the line serves", a_new_epoch)
def a_recovery_sends_nothing_again(patch):
    patch(OrderedSequencer, "start_over", Sequencer.start_over)


@shows_as("nothing follows request .*the line serves", a_blackhole)
def a_lost_message_goes_unnoticed(patch):
    patch(polling, "_STALLED_TICKS", 10**9)


@shows_as("nothing follows request .*link between .* is down", a_new_epoch)
def a_lost_greeting_goes_unnoticed(patch):
    patch(polling, "_UNLINKED_TICKS", 10**9)


@shows_as("nothing follows request .*link between .* is down", a_new_epoch)
def an_epochs_id_repeats(patch):
    patch(SimCluster, "_new_id", lambda self: NO_EPOCH + 1)


@shows_as("the source of request .* is not here|where the model has", ordered)
def conflicting_requests_enter_together(patch):
    patch(Admission, "_find_obstacles", lambda self, place: None)


@shows_as("the agents reported .* where the model has", ordered)
def a_request_is_decided_out_of_turn(patch):
    """It does not wait for the last plan that changes its destination."""
    enter = OrderedAgent.enter

    def heedless(self, request):
        request.after_destination = 0
        enter(self, request)

    patch(OrderedAgent, "enter", heedless)


@shows_as("ran off the line", ordered)
def a_request_passes_a_slot_in_mid_move(patch):
    handle = OrderedAgent._handle

    def hasty(self, side, message):
        if (kind := message.WhichOneof("kind")) in ("request", "hint"):
            self._on_request(side, kind, message, getattr(message, kind))
        else:
            handle(self, side, message)

    patch(OrderedAgent, "_handle", hasty)


@shows_as("more outages than faults .a link loses the messages of a packet", packets)
def a_packet_is_lost_at_a_slot_in_mid_move(patch):
    carry = PacketCarrier.carry
    patch(PacketCarrier, "carry", lambda self, *step: self._slot.name and carry(self, *step))
    patch(PacketCarrier, "pass_through", lambda *_: 0)


@shows_as("a link loses the messages of a packet", lambda s: packets(s) and a_new_epoch(s))
def a_recovery_sends_no_packet_again(patch):
    patch(Packets, "start_over", lambda self: None)


@shows_as(r"delivered packet \d+, which is not on the line|crossed \d+ links, and has", packets)
def a_packet_goes_both_ways_in_place_of_a_search(patch):
    find = Searches.find

    def flood(self, destination, message):
        if not message.HasField("packet"):
            find(self, destination, message)
            return
        message.packet.hops += 1
        for side in self._slot.outbox:
            self._slot.send(side, "packet", copy_of(message))

    patch(Searches, "find", flood)


@shows_as("goes round for ever", packets)
def a_packet_never_forgets_its_source(patch):
    """Each step away from it is followed by one back."""
    carry = PacketCarrier.carry

    def homesick(self, heading, message):
        source = message.packet.source
        carry(self, heading, message)
        message.packet.source = source

    patch(PacketCarrier, "carry", homesick)


@shows_as("a link loses the messages of the swaps", lambda s: steering(s) and a_new_epoch(s))
def a_recovery_hands_out_no_plan_again(patch):
    patch(SteeredSequencer, "start_over", OrderedSequencer.start_over)


@shows_as("more outages than faults .*did not expect a swap", steering)
def a_wave_may_not_come_before_its_plan(patch):
    patch(SteeredAgent, "_on_swap", OrderedAgent._on_swap)


@shows_as("more swaps than the model", steering)
def neighbours_in_the_right_order_swap(patch):
    """There and back, so that the line still reaches its goal."""
    swaps_towards = Sorting._swaps_towards

    def wasteful(self, goal):
        lefts = swaps_towards(self, goal)
        return lefts + 2 * lefts[-1:]

    patch(Sorting, "_swaps_towards", wasteful)


@shows_as("the goal, the rows seen and failing are|the policy was shown", steering)
def a_policy_that_has_failed_is_asked_again(patch):
    patch(Goal, "show", lambda self, rows: self._waiting.add(rows))


def a_wave_that_came_before_its_plan_is_not_there(patch):
    """A packet goes to and fro until the plan comes. Only the exploration keeps that so long."""
    patch(SteeredAgent, "has_node", OrderedAgent.has_node)
