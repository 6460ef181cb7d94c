# What conda-forge's own pins supply there.
c_stdlib: [sysroot]
c_stdlib_version: ["2.28"]
metis: ["5.1.0"] # that of PETSc, so that both packages fit one environment
python: ["3.13"]
scalar: [real] # or complex
