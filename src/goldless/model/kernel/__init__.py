"""The compiled kernel. One kernel serves every model: what differs is the arrays in `layout`.

Every number that a model needs lives in a slot of one array. Parameters fill the first slots, nodes
work out the others, and the probability of a row in a class is a product of slots. Nodes run in the
order in which they were added. Each notes its partial derivatives on a tape, and one backward sweep gives the gradient.
"""
