# The driver is run as a user would, and checked against NumPy and SciPy.
foreach(topic lattice files formats observables)
  ildlm_add_pytest(driver_${topic} test_${topic}.py)
endforeach()
foreach(topic bench ensembles resuming)
  ildlm_add_pytest(${topic} test_${topic}.py)
endforeach()
