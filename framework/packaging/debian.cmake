# CPack reads this as it runs. The MPI module is opened only under mpirun, which brings its own library.
set(SHLIBDEPS_EXECUTABLE dpkg-shlibdeps -xlibopenmpi3 -xlibopenmpi3t64 -xlibopenmpi40)
