double x[] = {-1, 0, 1};
double w[] = {1. / 3, 4. / 3, 1. / 3};
double table[] = {0.123456, 7.654321};
