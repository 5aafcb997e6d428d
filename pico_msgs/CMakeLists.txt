cmake_minimum_required(VERSION 3.16)
project(pico_msgs)

find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(std_msgs REQUIRED)

file(GLOB messages RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} CONFIGURE_DEPENDS msg/*.msg)
rosidl_generate_interfaces(${PROJECT_NAME} ${messages} DEPENDENCIES std_msgs)

# Reading the C++ headers once for each library, not for each message, shortens the build.
foreach(support IN ITEMS cpp fastrtps_c fastrtps_cpp introspection_cpp)
  if(TARGET ${PROJECT_NAME}__rosidl_typesupport_${support})
    target_precompile_headers(${PROJECT_NAME}__rosidl_typesupport_${support}
      PRIVATE <algorithm> <array> <functional> <map> <memory> <sstream> <string> <vector>)
  endif()
endforeach()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
