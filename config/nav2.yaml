# Nav2 as the controller: its velocity commands become wrenches, which the safety filter checks.
# This has never been run with Nav2.
#
#   asv-twin up --config boat.yaml --config nav2 --remap odom:=/odometry/filtered
#
# Nav2 must publish TwistStamped. It does from Kilted on. On Jazzy, set `enable_stamped_cmd_vel: true`
# for every Nav2 node that handles `cmd_vel`. Nav2 also needs the map -> base_link transform,
# which your own localisation has to give.

twist_adapter:
  enabled: true
thruster_adapter:
  enabled: true
