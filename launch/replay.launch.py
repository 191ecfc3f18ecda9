"""A recording through the nodes: `ros2 launch asv_twin replay.launch.py bag:=trip`."""

from launch import LaunchDescription

from asv_twin.nodes.launching import launch_description


def generate_launch_description() -> LaunchDescription:
    """The player and the stages that its topics feed. It ends with the recording."""
    arguments = {
        "bag": (None, "A bag, or any recording that `asv-twin replay` reads."),
        "rate": ("1.0", "Times real time."),
    }
    return launch_description(arguments)
