"""Bugs to plant, one at a time, to show that a check can fail. Each takes `monkeypatch.setattr`."""

from msgspec import structs

from gread.controller.ledger import Ledger
from gread.controller.logic import controller
from gread.controller.logic.admission import Admission
from gread.controller.logic.checking import Checker
from gread.controller.logic.ordered import OrderedSequencer
from gread.controller.logic.sequencer import Sequencer
from gread.engines.sim.cluster import SimCluster
from gread.protocol.agent import Agent
from gread.protocol.claims import Claims, Lock
from gread.protocol.host import Host
from gread.protocol.messages import LEFT, NO_EPOCH
from gread.protocol.slot import Slot


def a_claim_is_taken_out_of_order(patch):
    """It keeps its slots while it goes back for one on their left."""
    patch(Claims, "_give_back", lambda self, claim: None)


def a_stale_read_is_accepted(patch):
    read = Lock.read
    patch(Lock, "read", lambda self, time: read(self, time) or True)


def a_slot_is_let_go_early(patch):
    """With the plan, before its nodes have moved."""
    on_plan = Agent._on_plan

    def hasty(self, came_from, message):
        on_plan(self, came_from, message)
        if self.part and self.lock.holder:
            self.lock.let_go(message.plan.time, changed=True)

    patch(Agent, "_on_plan", hasty)


def the_ledger_drops_the_ids(patch):
    append = Ledger.append
    patch(Ledger, "append", lambda self, c: append(self, structs.replace(c, identified=[])))


def the_ledger_drops_the_moves(patch):
    append = Ledger.append
    patch(Ledger, "append", lambda self, c: append(self, structs.replace(c, changes={})))


def an_agent_accepts_a_stale_epoch(patch):
    receive = Host.receive

    def heedless(self, slot, side, epoch, messages, now):
        receive(self, slot, side, self.epoch, messages, now)

    patch(Host, "receive", heedless)


def the_controller_accepts_a_stale_epoch(patch):
    receive = controller.Controller.receive

    def heedless(self, process, epoch, reports, now):
        receive(self, process, self.epoch, reports, now)

    patch(controller.Controller, "receive", heedless)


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


def the_same_with_a_controller_that_checks_nothing(patch):
    a_swap_is_applied_on_one_side_only(patch)
    patch(Checker, "check_decision", lambda *_: None)
    patch(Checker, "check_changes", lambda *_: None)


def a_recovery_sends_nothing_again(patch):
    patch(OrderedSequencer, "start_over", Sequencer.start_over)


def a_lost_message_goes_unnoticed(patch):
    patch(controller, "_STALLED_TICKS", 10**9)


def a_lost_greeting_goes_unnoticed(patch):
    patch(controller, "_UNLINKED_TICKS", 10**9)


def an_epochs_id_repeats(patch):
    patch(SimCluster, "_new_id", lambda self: NO_EPOCH + 1)


def conflicting_requests_enter_together(patch):
    patch(Admission, "_find_obstacles", lambda self, place: None)


def a_request_is_decided_out_of_turn(patch):
    """It does not wait for the last plan that changes its destination."""
    enter = Agent.enter

    def heedless(self, request):
        request.after_destination = 0
        enter(self, request)

    patch(Agent, "enter", heedless)


def a_request_passes_a_slot_in_mid_move(patch):
    handle = Agent._handle

    def hasty(self, side, message):
        if (kind := message.WhichOneof("kind")) in ("request", "hint"):
            self._on_request(side, kind, message)
        else:
            handle(self, side, message)

    patch(Agent, "_handle", hasty)


ALL = [
    a_claim_is_taken_out_of_order,
    a_stale_read_is_accepted,
    a_slot_is_let_go_early,
    the_ledger_drops_the_ids,
    the_ledger_drops_the_moves,
    an_agent_accepts_a_stale_epoch,
    the_controller_accepts_a_stale_epoch,
    a_swap_is_applied_on_one_side_only,
    the_same_with_a_controller_that_checks_nothing,
    a_recovery_sends_nothing_again,
    a_lost_message_goes_unnoticed,
    a_lost_greeting_goes_unnoticed,
    an_epochs_id_repeats,
    conflicting_requests_enter_together,
    a_request_is_decided_out_of_turn,
    a_request_passes_a_slot_in_mid_move,
]
