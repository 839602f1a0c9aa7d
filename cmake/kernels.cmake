# Compiles every *_kernel.py with Cython and installs it beside its source, as setup.py does.

set(KERNEL_FLAGS -O3 -fno-math-errno CACHE STRING "Compiler flags for the kernels, whatever the build type")
file(GLOB_RECURSE kernels CONFIGURE_DEPENDS RELATIVE "${PROJECT_SOURCE_DIR}" ecbf_reduction/*_kernel.py)
file(GLOB_RECURSE declarations CONFIGURE_DEPENDS ecbf_reduction/*.pxd)

# Builds FOLDER/NAME.so from the C file that Cython writes, given the arguments after DEPENDS_ON.
function(add_kernel folder name depends_on)
  string(MAKE_C_IDENTIFIER "${folder}/${name}" target)
  file(MAKE_DIRECTORY "${PROJECT_BINARY_DIR}/${folder}")
  set(generated "${PROJECT_BINARY_DIR}/${folder}/${name}.c")
  add_custom_command(
    OUTPUT "${generated}"
    COMMAND Python3::Interpreter -m cython -3 -X binding=False ${ARGN} "${generated}"
    DEPENDS ${depends_on} ${declarations}
    WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
    VERBATIM)
  Python3_add_library(${target} MODULE WITH_SOABI "${generated}")
  set_target_properties(${target} PROPERTIES OUTPUT_NAME ${name} LIBRARY_OUTPUT_DIRECTORY ${folder})
  target_compile_options(${target} PRIVATE ${KERNEL_FLAGS})
  install(TARGETS ${target} DESTINATION ${site_packages}/${folder})
endfunction()

execute_process(
  COMMAND "${Python3_EXECUTABLE}" -c "import Cython; print(Cython.__version__)"
  OUTPUT_VARIABLE cython_version OUTPUT_STRIP_TRAILING_WHITESPACE)
if(NOT cython_version VERSION_GREATER_EQUAL 3.0)
  message(FATAL_ERROR "The kernels need Cython 3: ${Python3_EXECUTABLE} -m pip install cython")
elseif(cython_version VERSION_GREATER_EQUAL 3.1)
  add_kernel(ecbf_reduction support_kernel "" --generate-shared)
  set(sharing --shared ecbf_reduction.support_kernel)
endif()

foreach(kernel ${kernels})
  cmake_path(GET kernel PARENT_PATH folder)
  cmake_path(GET kernel STEM name)
  add_kernel(${folder} ${name} ${kernel} ${sharing} ${kernel} --output-file)
endforeach()
