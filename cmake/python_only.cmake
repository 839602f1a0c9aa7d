# Generates messages for Python alone. Those for C++ are most of the build, and the ROS 2 wheels
# have no rclcpp to use them. Include this after finding the generators.

list(FILTER AMENT_EXTENSIONS_rosidl_generate_idl_interfaces EXCLUDE REGEX "_cpp:")
# One file per library, since reading the headers takes longer than compiling a message.
set(CMAKE_UNITY_BUILD ON)
set(CMAKE_UNITY_BUILD_BATCH_SIZE 0)
