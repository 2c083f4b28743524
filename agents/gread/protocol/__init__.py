"""The agents' logic as a state machine: events in, messages out, no I/O, clock or chance.

`AgentGroup` is the door, and docs/protocol.md describes the messages. A request goes like this:

1. The controller hands it to the source's agent.
2. That agent finds the destination's side: a learned neighbour's is in the node, others may be
   among the hints, and else it searches both ways with a doubling reach (`hints`, `search`).
3. The request crosses link after link with the source's state, and the destination's agent asks
   the policy (`deciding`).
4. The decision spreads to the slots that it touches, and their nodes move (`plans`, `waves`).

`agent` has what the modes share. They differ in how requests that need the same slots are kept
apart. In ordered mode the controller names the plans that a request must wait for, and it waits at
its endpoints (`ordered`, `turns`). Autonomous agents are told nothing, and a request claims its
slots before it changes them (`autonomous`, `claims`). On a steered line requests move nothing, and
the controller hands the agents their swaps (`steered`).

A packet is data alone. It goes the same way in every mode, and waits for none of this (`packets`).

A link keeps order and loses nothing, or else the epoch ends and all that the agents hold is thrown
away. So nothing here is sent twice or times out.
"""
