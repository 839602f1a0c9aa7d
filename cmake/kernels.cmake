# Compiles every *_kernel.py with Cython and installs it beside its source, as setup.py does.

set(KERNEL_FLAGS -O3 CACHE STRING "Compiler flags for the kernels, whatever the build type")

file(GLOB_RECURSE kernels CONFIGURE_DEPENDS RELATIVE "${PROJECT_SOURCE_DIR}" ecbf_reduction/*_kernel.py)
file(GLOB_RECURSE declarations CONFIGURE_DEPENDS ecbf_reduction/*.pxd)
foreach(kernel ${kernels})
  cmake_path(GET kernel STEM name)
  cmake_path(GET kernel PARENT_PATH folder)
  add_custom_command(
    OUTPUT ${name}.c
    COMMAND Python3::Interpreter -m cython -3 ${kernel} -o "${PROJECT_BINARY_DIR}/${name}.c"
    DEPENDS ${kernel} ${declarations}
    WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
    VERBATIM)
  Python3_add_library(${name} MODULE WITH_SOABI ${name}.c)
  target_compile_options(${name} PRIVATE ${KERNEL_FLAGS})
  install(TARGETS ${name} DESTINATION ${site_packages}/${folder})
endforeach()
