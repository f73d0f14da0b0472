"""Small instances for tests."""

from acpp.core.instance import Instance


def cnf(number):
    return f"p cnf {number + 2} 2\n1 -2 0\n{number + 2} 0\n"


def write(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def folder_of(folder, numbers):
    for number in numbers:
        write(folder / f"f{number}.cnf", cnf(number))
    return str(folder)


def named(name, source=None):
    return Instance(name, f"key of {source or name}", str(source or name), name, source)
