"""Prints the public names of the Python client, with their parameters. See released_api.py."""

import inspect
import re
import typing

import sticky
import sticky.sklearn

# The special methods that callers use, through `with`, `for`, len and [].
PROTOCOLS = {"__enter__", "__exit__", "__iter__", "__len__", "__getitem__"}


def choices(annotation):
    if typing.get_origin(annotation) is typing.Literal:
        return typing.get_args(annotation)
    return [choice for part in typing.get_args(annotation) for choice in choices(part)]


def keyword_lines(name, keyword, annotation):
    yield f"{name}: {keyword}="
    yield from (f"{name}: {keyword}={choice!r}" for choice in choices(annotation))


def parameter_lines(name, function):
    """A line for each way to pass each parameter, and for each default that callers rely on."""
    required = []
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.name == "self":
            continue
        if parameter.kind == parameter.VAR_KEYWORD:
            for options in typing.get_args(parameter.annotation):
                for keyword, annotation in typing.get_type_hints(options).items():
                    yield from keyword_lines(name, keyword, annotation)
            continue
        if parameter.kind == parameter.VAR_POSITIONAL:
            yield f"{name}: any more by position"
            continue
        if parameter.kind != parameter.KEYWORD_ONLY:
            yield f"{name}: {parameter.name} at {place}"
        if parameter.kind != parameter.POSITIONAL_ONLY:
            yield from keyword_lines(name, parameter.name, parameter.annotation)
        if parameter.default is parameter.empty:
            required.append(parameter.name)
        elif parameter.default is not None:
            yield f"{name}: {parameter.name} defaults to {parameter.default!r}"
    yield f"{name}: requires {', '.join(required) or 'nothing'}"


def class_lines(name, kind):
    own = [base for base in kind.__mro__ if base.__module__.startswith("sticky")]
    # What scikit-learn's own classes derive from depends on its version.
    selector = kind is sticky.sklearn.StickySelector
    for base in kind.__bases__ if selector else kind.__mro__[1:-1]:
        if not base.__name__.startswith("_"):
            yield f"class {name}: is a {base.__name__}"
    for base in own:
        assigned = re.findall(r"self\.([a-z]\w*)(?::[^=\n]+)? = ", inspect.getsource(base))
        for attribute in [*inspect.get_annotations(base), *assigned]:
            if not attribute.startswith("_"):
                yield f"class {name}: .{attribute}"
        for member, value in vars(base).items():
            if member.startswith("_") and member not in PROTOCOLS:
                continue
            if getattr(value, "__module__", "").startswith("sklearn"):
                continue
            yield f"class {name}: .{member}"
            if inspect.isfunction(value) and member not in PROTOCOLS:
                yield from parameter_lines(f"def {name}.{member}", value)
    # The other classes are only ever made by the package.
    if kind is sticky.Server or selector:
        yield from parameter_lines(f"def {name}", kind)


def module_lines(module):
    for member in module.__all__:
        name, value = f"{module.__name__}.{member}", getattr(module, member)
        yield f"module {module.__name__}: {member}"
        if inspect.ismodule(value):
            yield from module_lines(value)
        elif inspect.isclass(value):
            yield from class_lines(name, value)
        elif callable(value):
            yield from parameter_lines(f"def {name}", value)


if __name__ == "__main__":
    print(*module_lines(sticky), *module_lines(sticky.sklearn), sep="\n")
    if isinstance(sticky.__version__, str):
        print("module sticky: __version__")
