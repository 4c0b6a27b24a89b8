get_filename_component(_apnp_prefix "${CMAKE_CURRENT_LIST_DIR}/../../.." ABSOLUTE)
if(NOT TARGET apnp::@NAME@)
  add_library(apnp::@NAME@ SHARED IMPORTED)
  set_target_properties(apnp::@NAME@ PROPERTIES
    IMPORTED_LOCATION "${_apnp_prefix}/lib/lib@NAME@.so.@ABI@"
    INTERFACE_INCLUDE_DIRECTORIES "${_apnp_prefix}/include")
endif()
unset(_apnp_prefix)
