"""The agents' logic as a state machine: messages in, messages out, no I/O, clock or chance.

`link.proto` and `cluster.proto` specify the messages. A request goes like this:

1. The controller hands it to the source's agent (`agent`).
2. That agent finds the destination's side: a learned neighbour's is in the node, others may be
   among the hints, and else it searches both ways with a doubling reach (`hints`, `search`).
3. The request crosses link after link with the source's state, and the destination's agent asks
   the policy (`agent`, `deciding`).
4. If that would change anything, autonomous agents first claim the slots (`claims`). In ordered
   mode the controller has kept conflicting requests off the line, so there is nothing to claim.
5. The decision spreads to the slots that it touches, and their nodes move (`plans`, `waves`).

A link keeps order and loses nothing, or else the epoch ends and all that the agents hold is thrown
away. So nothing here is sent twice or times out.
"""
