# Generates messages for Python alone. Those for C++ are most of the build, and the ROS 2 wheels
# have no rclcpp to use them. Include this after finding the generators.

list(FILTER AMENT_EXTENSIONS_rosidl_generate_idl_interfaces EXCLUDE REGEX "_cpp:")

# Reading their headers takes longer than compiling a message, so each of these is compiled as one
# file. The other libraries' files have names that would clash.
function(join_message_sources)
  set_target_properties(
    ${PROJECT_NAME}__rosidl_generator_py ${PROJECT_NAME}__rosidl_typesupport_fastrtps_c
    PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
endfunction()
cmake_language(DEFER CALL join_message_sources)
