"""`python -m printsep`"""

from printsep.cli import run

if __name__ == "__main__":
    run()
