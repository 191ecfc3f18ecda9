# The ROS 2 wheels name include folders of the machine that built them, which CMake refuses.
# This drops them from every imported target. With any other ROS 2 it changes nothing.
function(asv_twin_drop_missing_includes)
  get_directory_property(targets IMPORTED_TARGETS)
  foreach(target IN LISTS targets)
    get_target_property(folders ${target} INTERFACE_INCLUDE_DIRECTORIES)
    if(folders)
      set(kept "")
      foreach(folder IN LISTS folders)
        if(EXISTS "${folder}" OR NOT IS_ABSOLUTE "${folder}")
          list(APPEND kept "${folder}")
        endif()
      endforeach()
      set_target_properties(${target} PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "${kept}")
    endif()
  endforeach()
endfunction()

# Run last, once every package has been found.
cmake_language(DEFER CALL asv_twin_drop_missing_includes)
