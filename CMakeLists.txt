cmake_minimum_required(VERSION 3.20)
project(ecbf_formation C CXX)

option(INSTALL_PYTHON "OFF for a checkout whose Python is run in place, as by scripts/run" ON)
option(CPP_MESSAGES "OFF where only Python will use the messages" ON)

# ament first: it chooses the Python that ROS runs on, where CMake would take the newest.
find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(Python3 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(geometry_msgs REQUIRED)
find_package(rosidl_default_generators REQUIRED)
if(NOT CPP_MESSAGES)
  include(cmake/python_only.cmake)
endif()

file(GLOB interfaces CONFIGURE_DEPENDS RELATIVE "${PROJECT_SOURCE_DIR}" msg/*.msg action/*.action)
rosidl_generate_interfaces(${PROJECT_NAME} ${interfaces} DEPENDENCIES geometry_msgs)

if(INSTALL_PYTHON)
  install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME} PATTERN __pycache__ EXCLUDE)
else() # as links, so that an edit is live. ros2 launch does not look into a linked folder.
  set(share "${CMAKE_INSTALL_PREFIX}/share/${PROJECT_NAME}")
  install(CODE "file(REMOVE_RECURSE \"${share}/config\" \"${share}/launch\")
    file(MAKE_DIRECTORY \"${share}/launch\")")
  file(GLOB launch_files CONFIGURE_DEPENDS RELATIVE "${PROJECT_SOURCE_DIR}" launch/*.launch.py)
  foreach(path config ${launch_files})
    install(CODE "file(CREATE_LINK \"${PROJECT_SOURCE_DIR}/${path}\" \"${share}/${path}\" SYMBOLIC)")
  endforeach()
endif()

function(install_executable name module destination)
  configure_file(cmake/executable.in executables/${name} @ONLY)
  install(PROGRAMS "${PROJECT_BINARY_DIR}/executables/${name}" DESTINATION ${destination})
endfunction()

install_executable(ecbf ecbf_cli bin)
install_executable(ecbf ecbf_cli lib/${PROJECT_NAME})

# Every NAME_node.py is an executable: ros2 run ecbf_formation NAME.
file(GLOB nodes CONFIGURE_DEPENDS RELATIVE "${PROJECT_SOURCE_DIR}" ecbf_agent_node/nodes/*_node.py)
foreach(node ${nodes})
  string(REGEX REPLACE ".*/(.*)_node\\.py$" "\\1" name ${node})
  string(REGEX REPLACE "\\.py$" "" module ${node})
  string(REPLACE "/" "." module ${module})
  install_executable(${name} ${module} lib/${PROJECT_NAME})
endforeach()

if(INSTALL_PYTHON)
  ament_get_python_install_dir(site_packages)
  install(
    DIRECTORY ecbf_reduction ecbf_fleet ecbf_sim ecbf_agent_node ecbf_cli
    DESTINATION ${site_packages}
    PATTERN __pycache__ EXCLUDE
    PATTERN *.so EXCLUDE
    PATTERN *_kernel.c EXCLUDE)
  install(DIRECTORY config/scenarios/ DESTINATION ${site_packages}/ecbf_fleet/scenario/shipped)
  include(cmake/kernels.cmake)
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
