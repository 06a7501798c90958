"""The tutorial's scheme: a node's number, and how far its parent's number is from it."""

from schemes import Scheme


def write(node, parent):
    gap = f"{abs(parent - node):b}"
    sign = "1" if parent < node else "0"
    return "0" * len(gap) + "1" + gap + sign + f"{node:b}"


def read(label):
    width = label.index("1")  # The zeros in front count the gap's bits.
    rest = label[width + 1 :]
    gap, sign, node = int(rest[:width], 2), rest[width], int(rest[width + 1 :], 2)
    return node, (node - gap if sign == "1" else node + gap)


class Gap(Scheme):
    name = "gap"

    def encode(self, parents):
        return [write(v, v if parent == -1 else parent) for v, parent in enumerate(parents)]

    def adjacent(self, a, b):
        (u, u_parent), (v, v_parent) = read(a), read(b)
        return u != v and (u_parent == v or v_parent == u)

    def fields(self, label):  # Optional: it names the parts of a label.
        width = label.index("1")
        node_bits = len(label) - 2 * width - 2
        return [("prefix", width + 1), ("gap", width), ("sign", 1), ("node", node_bits)]
