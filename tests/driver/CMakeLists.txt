# The driver is run as a user would, and checked against NumPy and SciPy.
foreach(topic lattice files formats intervals observables models)
  ildlm_add_pytest(driver_${topic} test_${topic}.py)
endforeach()
foreach(topic bench ensembles resuming)
  ildlm_add_pytest(${topic} test_${topic}.py)
endforeach()

if(ILDLM_HAS_COMPLEX_SCALARS)
  set(scalars --complex)
endif()
# A slice of bench/check_hard.py: every model by the default route and by three of the others.
add_test(NAME driver_hard COMMAND ${ILDLM_PYTHON} -B ${PROJECT_SOURCE_DIR}/bench/check_hard.py
  --driver $<TARGET_FILE:anderson> --count 33 ${scalars})
ildlm_set_test_environment(driver_hard)
set_tests_properties(driver_hard PROPERTIES TIMEOUT 400 LABELS python)
