"""Fuzz the option-file parser: `python -m fuzz.options_file -max_total_time=600` (needs atheris)."""

import os
import sys
import tempfile

SEEDS = (
    b"tol 1d-8 # tight\nmax_iter=20\nresto.mu_init\n 3\n",
    b"output_file \"a b.txt\"\r\nsb YES\r\nhsllib = 'x#y'\r\nsb no",
    "\ufeffmu_strategy adaptive\noutput_file caf\u00e9\n".encode("utf-16-le"),
)


def check(data):
    """Any bytes are either applied, as values that are valid, or refused with nothing changed."""
    from pounce.options import OptionError, Options, find_option
    from pounce.options.text import read_option_file

    options = Options()
    with tempfile.NamedTemporaryFile() as file:
        file.write(data)
        file.flush()
        try:
            read_option_file(options, file.name)
        except OptionError as error:
            assert str(error).startswith(f"{file.name}, line ") and "\n" not in str(error)
            assert not vars(options)
            return False
    assert all(find_option(name).convert(value) == value for name, value in options.chosen().items())
    return True


def main():
    import atheris

    with atheris.instrument_imports(include=["pounce"]):
        import pounce.options.text  # noqa: F401

    with tempfile.TemporaryDirectory() as corpus:
        for number, seed in enumerate(SEEDS):
            with open(os.path.join(corpus, str(number)), "wb") as file:
                file.write(seed)
        atheris.Setup([*sys.argv, corpus], check)
        atheris.Fuzz()


if __name__ == "__main__":
    main()
