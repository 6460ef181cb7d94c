# The driver is run as a user would, and checked against NumPy and SciPy.
foreach(topic lattice files)
  ildlm_add_pytest(driver_${topic} test_${topic}.py)
endforeach()
ildlm_add_pytest(bench test_bench.py)
