rosbag2_bagfile_information:
  compression_format: ''
  compression_mode: ''
  custom_data: null
  duration:
    nanoseconds: 19
  files:
  - duration:
      nanoseconds: 19
    message_count: 21
    path: bag_0.mcap
    starting_time:
      nanoseconds_since_epoch: 1700000000249999872
  message_count: 21
  relative_file_paths:
  - bag_0.mcap
  ros_distro: jazzy
  starting_time:
    nanoseconds_since_epoch: 1700000000249999872
  storage_identifier: mcap
  topics_with_message_count:
  - message_count: 1
    topic_metadata:
      name: /asv_twin_settings
      offered_qos_profiles: ''
      serialization_format: cdr
      type: std_msgs/msg/String
      type_description_hash: RIHS01_df668c740482bbd48fb39d76a70dfd4bd59db1288021743503259e948f6b1a18
  - message_count: 1
    topic_metadata:
      name: /nmea
      offered_qos_profiles: ''
      serialization_format: cdr
      type: nmea_msgs/msg/Sentence
      type_description_hash: RIHS01_67d3d300e23d1d018584731cd9642ffb4c78d12da1f483d3f2be3a9396c40984
  - message_count: 1
    topic_metadata:
      name: /ais
      offered_qos_profiles: ''
      serialization_format: cdr
      type: asv_twin/msg/AisReport
      type_description_hash: RIHS01_aad14af796b3578b9bcfbd55ccf92067f723596b94dcde2729419f327c22ff56
  - message_count: 1
    topic_metadata:
      name: /fix
      offered_qos_profiles: ''
      serialization_format: cdr
      type: sensor_msgs/msg/NavSatFix
      type_description_hash: RIHS01_62223ab3fe210a15976021da7afddc9e200dc9ec75231c1b6a557fc598a65404
  - message_count: 1
    topic_metadata:
      name: /imu
      offered_qos_profiles: ''
      serialization_format: cdr
      type: sensor_msgs/msg/Imu
      type_description_hash: RIHS01_7d9a00ff131080897a5ec7e26e315954b8eae3353c3f995c55faf71574000b5b
  - message_count: 1
    topic_metadata:
      name: /odom
      offered_qos_profiles: ''
      serialization_format: cdr
      type: nav_msgs/msg/Odometry
      type_description_hash: RIHS01_3cc97dc7fb7502f8714462c526d369e35b603cfc34d946e3f2eda2766dfec6e0
  - message_count: 1
    topic_metadata:
      name: /wind
      offered_qos_profiles: ''
      serialization_format: cdr
      type: geometry_msgs/msg/Vector3Stamped
      type_description_hash: RIHS01_d4829622288cbb443886e7ea94ea5671a3b1be6bab4ad04224432a65f7d7887a
  - message_count: 1
    topic_metadata:
      name: /tf_static
      offered_qos_profiles: "- avoid_ros_namespace_conventions: false\n  deadline:\n\
        \    nsec: 0\n    sec: 0\n  depth: 1\n  durability: 1\n  history: 1\n  lifespan:\n\
        \    nsec: 0\n    sec: 0\n  liveliness: 0\n  liveliness_lease_duration:\n\
        \    nsec: 0\n    sec: 0\n  reliability: 1\n"
      serialization_format: cdr
      type: tf2_msgs/msg/TFMessage
      type_description_hash: RIHS01_e369d0f05a23ae52508854b66f6aa0437f3449d652e8cbf22d5abe85d020f087
  - message_count: 1
    topic_metadata:
      name: /points
      offered_qos_profiles: ''
      serialization_format: cdr
      type: sensor_msgs/msg/PointCloud2
      type_description_hash: RIHS01_9198cabf7da3796ae6fe19c4cb3bdd3525492988c70522628af5daa124bae2b5
  - message_count: 1
    topic_metadata:
      name: /scan
      offered_qos_profiles: ''
      serialization_format: cdr
      type: sensor_msgs/msg/LaserScan
      type_description_hash: RIHS01_64c191398013af96509d518dac71d5164f9382553fce5c1f8cca5be7924bd828
  - message_count: 1
    topic_metadata:
      name: /measurements
      offered_qos_profiles: ''
      serialization_format: cdr
      type: asv_twin/msg/MeasurementSet
      type_description_hash: RIHS01_fc1fb0a8d6a0fb60088c7a14331069615f5f38a187f64fdc1afc628517c6924a
  - message_count: 1
    topic_metadata:
      name: /outlines
      offered_qos_profiles: ''
      serialization_format: cdr
      type: asv_twin/msg/OutlineSet
      type_description_hash: RIHS01_61b5691c3a254fd0731a169c3ba82886fe735f1d646fe66718a99590317b599e
  - message_count: 1
    topic_metadata:
      name: /tracks
      offered_qos_profiles: ''
      serialization_format: cdr
      type: asv_twin/msg/TrackSet
      type_description_hash: RIHS01_2d7a6a718e7a2c903584b888bb1ee8075bd7162239aae7805288bb58b38d17ba
  - message_count: 1
    topic_metadata:
      name: /belief
      offered_qos_profiles: ''
      serialization_format: cdr
      type: asv_twin/msg/Belief
      type_description_hash: RIHS01_8134a1b389381c98b91f15e016922953de2324f9e41e1e4b007a0f80a9fa2223
  - message_count: 1
    topic_metadata:
      name: /sensor_plan
      offered_qos_profiles: ''
      serialization_format: cdr
      type: asv_twin/msg/SensorPlan
      type_description_hash: RIHS01_501302b1b2e1c4047b546d2613ac616c9cbd76a20e90c7d29c790bd623ddb51e
  - message_count: 1
    topic_metadata:
      name: /route
      offered_qos_profiles: "- avoid_ros_namespace_conventions: false\n  deadline:\n\
        \    nsec: 0\n    sec: 0\n  depth: 1\n  durability: 1\n  history: 1\n  lifespan:\n\
        \    nsec: 0\n    sec: 0\n  liveliness: 0\n  liveliness_lease_duration:\n\
        \    nsec: 0\n    sec: 0\n  reliability: 1\n"
      serialization_format: cdr
      type: nav_msgs/msg/Path
      type_description_hash: RIHS01_1957a5bb3cee5da65c4e52e52b65a93df227efce4c20f8458b36e73066ca334b
  - message_count: 1
    topic_metadata:
      name: /guidance_plan
      offered_qos_profiles: ''
      serialization_format: cdr
      type: asv_twin/msg/GuidancePlan
      type_description_hash: RIHS01_87995fbeca9b2c5259e80bb37ece6edd66fa423031fe05688dc2c9682ff40299
  - message_count: 1
    topic_metadata:
      name: /cmd_vel
      offered_qos_profiles: ''
      serialization_format: cdr
      type: geometry_msgs/msg/TwistStamped
      type_description_hash: RIHS01_5f0fcd4f81d5d06ad9b4c4c63e3ea51b82d6ae4d0558f1d475229b1121db6f64
  - message_count: 1
    topic_metadata:
      name: /cmd_wrench
      offered_qos_profiles: ''
      serialization_format: cdr
      type: geometry_msgs/msg/WrenchStamped
      type_description_hash: RIHS01_8dc3deaf06b2ab281f9f9a742a8961c328ca7cec16e3fd6586d3a5c83fa78f77
  - message_count: 1
    topic_metadata:
      name: /safety_status
      offered_qos_profiles: ''
      serialization_format: cdr
      type: asv_twin/msg/SafetyStatus
      type_description_hash: RIHS01_2f999ce81253e571fffddab6298b7142d4fcd0713c37483839b1d2fa2a6156ef
  - message_count: 1
    topic_metadata:
      name: /thrusters/left/thrust
      offered_qos_profiles: ''
      serialization_format: cdr
      type: std_msgs/msg/Float64
      type_description_hash: RIHS01_705ba9c3d1a09df43737eb67095534de36fd426c0587779bda2bc51fe790182a
  version: 8
