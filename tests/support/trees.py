"""Changes to a deck that is held in memory."""


def edit(tree, old, new, name="FIELD.DATA"):
    assert old.encode() in tree[name]
    tree[name] = tree[name].replace(old.encode(), new.encode(), 1)
