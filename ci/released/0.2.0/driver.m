% A script as users of release 0.2.0 wrote them. Never edit it.
clear all
n = 8;
epsilon = 0.5;
[nodes, values] = upwind(n, epsilon);
plot(nodes, values);
