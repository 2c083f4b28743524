"""The agents' logic as a state machine: messages in, messages out, no I/O, clock or chance.

An agent knows its slot, its node, and what arrives over its two links. A request goes like this:

1. The controller hands it to the source's agent (`Enter`).
2. That agent finds the destination's side: a learned neighbour's is in the node, others may be
   among the hints, and else it searches both ways with a doubling reach (`Probe`, `Echo`).
3. The request crosses link after link with the source's state (`Request`). These are its hops.
4. The destination's agent asks the policy, and reports the delivery (`Delivered`).
5. If the policy changes anything, its decision spreads to the slots that it touches (`Plan`).
6. Each of those agents works out its own swaps from the plan and makes them with its neighbours
   (`Swap`), then reports the node that it ends up with (`Settled`).

Two facts keep this short. The controller lets no request move or change a node that an unfinished
request names or changes, so an agent takes part in one plan at a time, and a destination holds
still while it is looked for. And a link keeps order and loses nothing, or else the epoch ends and
all that the agents hold is thrown away. So nothing here locks, retries or times out.
"""
