cmake_minimum_required(VERSION 3.20)
project(fmgm LANGUAGES CXX)

if((CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 11)
   OR (CMAKE_CXX_COMPILER_ID MATCHES "Clang" AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 14))
  message(FATAL_ERROR
    "fmgm needs GCC 11, clang 14 or newer, but ${CMAKE_CXX_COMPILER} is version "
    "${CMAKE_CXX_COMPILER_VERSION}: install or load a newer compiler, set the environment "
    "variable CXX to its path, and install again.")
endif()

option(FMGM_WERROR "Treat compiler warnings as errors" OFF)
option(FMGM_SANITIZE "Build with the address and undefined-behaviour sanitizers" OFF)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64|amd64)$")
  set(FMGM_CORES "baseline;avx2;avx512" CACHE STRING "Instruction sets to build a core for")
else()
  set(FMGM_CORES "baseline" CACHE STRING "Instruction sets to build a core for")
endif()

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
# Hidden symbols keep one core's Eigen code from ever standing in for another's.
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)

find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)
find_package(Threads REQUIRED)
find_package(OpenMP COMPONENTS CXX)
if(NOT OpenMP_CXX_FOUND)
  message(FATAL_ERROR
    "fmgm needs OpenMP, which ${CMAKE_CXX_COMPILER} lacks: for clang, install libomp-dev (Debian, "
    "Ubuntu), libomp-devel (Fedora, RHEL) or llvm-openmp (conda), or set the environment variable "
    "CXX to g++, and install again.")
endif()
find_package(Eigen3 3.4 CONFIG QUIET)
if(NOT Eigen3_FOUND)
  find_package(Eigen3 3.4 CONFIG REQUIRED PATH_SUFFIXES cmeel.prefix/share/eigen3/cmake)
endif()
message(STATUS "Eigen ${Eigen3_VERSION}: ${Eigen3_DIR}")

add_compile_options(-Wall -Wextra -Wpedantic -Wshadow $<$<BOOL:${FMGM_WERROR}>:-Werror>)
if(FMGM_SANITIZE)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all -O1 -g1 -UNDEBUG)
  add_link_options(-fsanitize=address,undefined)
endif()

set(flags_baseline "")
set(flags_avx2 -mavx2 -mfma)
set(flags_avx512 -mavx2 -mfma -mavx512f -mavx512dq -mavx512vl)
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  # GCC 12 warns of the deliberately undefined registers in its own AVX-512 header.
  list(APPEND flags_avx512 -Wno-maybe-uninitialized -Wno-uninitialized)
endif()

# The code that uses pybind11 sees no Eigen and does no arithmetic. So it is compiled once, lightly
# optimised, for the baseline, and linked into every core.
add_library(bindings OBJECT cpp/bindings/module.cpp)
set_target_properties(bindings PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_include_directories(bindings PRIVATE cpp)
target_link_libraries(bindings PRIVATE pybind11::headers Python::Module)
target_compile_options(bindings PRIVATE -O1)

file(GLOB core_sources CONFIGURE_DEPENDS cpp/*/*.cpp)
list(FILTER core_sources EXCLUDE REGEX "/bindings/(module|cpu)[.]cpp$")
foreach(core IN LISTS FMGM_CORES)
  set(module _core_${core})
  python_add_library(${module} MODULE WITH_SOABI ${core_sources})
  # As one translation unit, a core parses Eigen and instantiates its templates only once.
  set_target_properties(${module} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  target_include_directories(${module} PRIVATE cpp)
  target_link_libraries(${module} PRIVATE bindings Eigen3::Eigen OpenMP::OpenMP_CXX Threads::Threads)
  target_compile_definitions(${module} PRIVATE EIGEN_DONT_PARALLELIZE)
  target_compile_options(${module} PRIVATE ${flags_${core}} -ffp-contract=fast -fno-math-errno)
  install(TARGETS ${module} DESTINATION fmgm)
endforeach()

python_add_library(_cpu MODULE WITH_SOABI cpp/bindings/cpu.cpp)
install(TARGETS _cpu DESTINATION fmgm)
