"""A simulated vessel: `ros2 launch asv_twin simulation.launch.py scenario:=harbour`."""

from launch import LaunchDescription

from asv_twin.nodes.launching import launch_description


def generate_launch_description() -> LaunchDescription:
    """The simulator and the stages that close its loop. It ends with the scenario."""
    arguments = {
        "scenario": ("harbour", "A built-in name, a YAML file or a DNV traffic situation."),
        "rate": ("1.0", "Times real time."),
    }
    return launch_description(arguments)
