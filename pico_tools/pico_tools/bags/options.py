"""Command-line options that choose among a bag's topics."""

import argparse


def add_topic_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("topics, which are otherwise found by their type")
    for sensor in ("scan", "odom", "camera"):
        group.add_argument(f"--{sensor}-topic", metavar="TOPIC")


def chosen_topics(args: argparse.Namespace) -> tuple[str | None, ...]:
    return args.scan_topic, args.odom_topic, args.camera_topic
