"""Files taken through the door, without storing them."""

from senjo.inputs import door


def label_of(name):
    """Return what a name says of its file, or None for a product that senjo doesn't use."""
    file = door.identify(name)
    return file.label if file else None


def read_file(name, data):
    """Return the one input that a file holds."""
    [content] = door.read(door.identify(name), data)
    return content
