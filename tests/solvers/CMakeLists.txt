saltus_test(solvers saltus_solvers)
