if(ILDLM_HAS_PYTHON_MODULE)
  ildlm_add_pytest(python .)
  set_property(TEST python APPEND PROPERTY ENVIRONMENT PYTHONPATH=${PROJECT_BINARY_DIR}/python)
endif()
