"""cvc5 [--version] [--NAME=VALUE | --NAME | --no-NAME]... FILE"""

import sys

import cvc5


def main(arguments: list[str]) -> int:
    if arguments == ["--version"]:
        print(f"cvc5 version {cvc5.__version__}")
        return 0
    *options, path = arguments
    solver = cvc5.Solver(cvc5.TermManager())
    try:
        # The program is not incremental on a file, which lets it simplify more. The library is.
        for option in ("--no-incremental", *options):
            name, _, value = option.removeprefix("--").partition("=")
            switch = "false" if name.startswith("no-") else "true"
            solver.setOption(name.removeprefix("no-"), value or switch)
        parser = cvc5.InputParser(solver)
        parser.setFileInput(cvc5.InputLanguage.SMT_LIB_2_6, path)
        while not (command := parser.nextCommand()).isNull():
            if command.getCommandName() == "exit":
                break
            response = command.invoke(solver, parser.getSymbolManager())
            # The library adds why it gave up.
            print("unknown\n" if response.startswith("unknown (") else response, end="", flush=True)
    except RuntimeError as error:
        message = " ".join(str(error).replace('"', '""').split())
        print(f'(error "{message}")')
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
