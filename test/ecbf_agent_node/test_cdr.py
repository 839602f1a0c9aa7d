import random
from array import array
from importlib import import_module

import pytest
from ecbf_formation import msg
from rclpy.serialization import deserialize_message, serialize_message
from rosidl_parser import definition

from ecbf_agent_node.cdr import decoded

KINDS = [kind for kind in vars(msg).values() if isinstance(kind, type)]


def drawn(field, dice):
    if isinstance(field, definition.BasicType):
        kind = {"double": float, "boolean": lambda n: n % 2 == 1}.get(field.typename, int)
        signed = field.typename in ("double", "int32", "int64")
        return kind(dice.randrange(-200 if signed else 0, 200))
    if isinstance(field, definition.AbstractString):
        return "".join(dice.choices("aé_", k=dice.randrange(6)))
    if isinstance(field, definition.NamespacedType):
        return drawn_message(getattr(import_module(".".join(field.namespaces)), field.name), dice)
    count = dice.randint(0, getattr(field, "maximum_size", 3))
    return [drawn(field.value_type, dice) for _ in range(count)]


def drawn_message(kind, dice):
    fields = zip(kind.get_fields_and_field_types(), kind.SLOT_TYPES, strict=True)
    return kind(**{name: drawn(field, dice) for name, field in fields})


def assert_same(ours, theirs):
    if hasattr(theirs, "SLOT_TYPES"):
        for name in theirs.get_fields_and_field_types():
            assert_same(getattr(ours, name), getattr(theirs, name))
    elif isinstance(theirs, list):
        for pair in zip(ours, theirs, strict=True):
            assert_same(*pair)
    else:
        assert (type(ours), ours) == (type(theirs), theirs)
        assert not isinstance(ours, array) or ours.typecode == theirs.typecode


@pytest.mark.parametrize("kind", KINDS)
def test_every_message_reads_as_rclpy_reads_it_though_many_have_one_size(kind):
    dice = random.Random(1)
    messages = [serialize_message(drawn_message(kind, dice)) for _ in range(150)]
    for data in dice.choices(messages, k=400):
        assert_same(decoded(data, kind), deserialize_message(data, kind))


@pytest.mark.parametrize("kind", KINDS)
def test_a_message_that_is_cut_short_is_refused_unless_only_padding_is_gone(kind):
    data = serialize_message(drawn_message(kind, random.Random(2)))
    for size in range(4, len(data)):
        try:
            ours = decoded(data[:size], kind)
        except ValueError as error:
            assert "same release" in str(error)
        else:
            assert_same(ours, deserialize_message(data, kind))
            assert_same(ours, deserialize_message(data[:size], kind))


def test_a_length_that_the_message_cannot_hold_is_refused():
    data = serialize_message(msg.Regions(names=["a"]))
    with pytest.raises(ValueError, match="same release"):
        decoded(data[:4] + b"\xff\xff\xff\x7f" + data[8:], msg.Regions)


def test_a_big_endian_message_is_read():
    data = b"\0\0\0\0" + b"\0\0\0\2a\0\0\0" + b"\0\0\0\0" + b"\1"
    message = decoded(data, msg.Retire)
    assert (message.name, list(message.position), message.removed) == ("a", [], True)
