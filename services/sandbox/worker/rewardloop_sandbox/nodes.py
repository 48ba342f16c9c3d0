"""LeetCode's linked lists and binary trees, and the helpers that its data sets' tests use. Those fix the names."""

from __future__ import annotations

from collections.abc import Sequence


class ListNode:
    def __init__(self, val: object = 0, next: ListNode | None = None) -> None:
        self.val = val
        self.next = next


class TreeNode:
    def __init__(self, val: object = 0, left: TreeNode | None = None, right: TreeNode | None = None) -> None:
        self.val = val
        self.left = left
        self.right = right


def list_node(values: Sequence[object]) -> ListNode | None:
    head = None
    for value in reversed(values or []):
        head = ListNode(value, head)
    return head


def tree_node(values: Sequence[object]) -> TreeNode | None:
    """From its values level by level, with None for a missing child."""
    slots = [None if value is None else TreeNode(value) for value in values or []]
    children = iter(slots[1:])
    for parent in filter(None, slots):
        parent.left = next(children, None)
        parent.right = next(children, None)
    return slots[0] if slots else None


def _are_alike(first: object, second: object, links: tuple[str, ...]) -> bool:
    pairs = [(first, second)]
    while pairs:
        one, other = pairs.pop()
        if one is None or other is None:
            if one is not other:
                return False
        elif one.val != other.val:  # type: ignore[attr-defined]
            return False
        else:
            pairs += [(getattr(one, link), getattr(other, link)) for link in links]
    return True


def is_same_list(first: object, second: object) -> bool:
    return _are_alike(first, second, ("next",))


def is_same_tree(first: object, second: object) -> bool:
    return _are_alike(first, second, ("left", "right"))


CLASSES: dict[str, type] = {"ListNode": ListNode, "TreeNode": TreeNode}
HELPERS = {helper.__name__: helper for helper in (list_node, tree_node, is_same_list, is_same_tree)}

# As if a setup had defined them, which is what lets both processes use their objects freely.
for _class in CLASSES.values():
    _class.__module__ = "__main__"
