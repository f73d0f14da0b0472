"""`highs`, from highspy."""

import sys

import highspy


def main(arguments: list[str]) -> int:
    highs = highspy.Highs()
    if arguments == ["--version"]:
        sys.stdout.write(f"HiGHS version {highs.version()} (highspy)\n")
        return 0
    *flags, model = arguments
    for flag, value in zip(flags[::2], flags[1::2], strict=True):
        name = flag.removeprefix("--")
        read = name == "options_file"
        status = highs.readOptions(value) if read else highs.setOptionValue(name, value)
        if status == highspy.HighsStatus.kError:
            return 255
    if highspy.HighsStatus.kError in (highs.readModel(model), highs.run()):
        return 255
    return 0  # `run` has written the solution file


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
