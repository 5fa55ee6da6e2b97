import argparse


def main(words):
    parser = argparse.ArgumentParser()
    scale = parser.add_subparsers().add_parser("scale")
    scale.add_argument("factor")
    options = parser.parse_args(words)
    try:
        factor = float(options.factor)
    except ValueError:
        scale.error("the factor is not a number")
    return factor
