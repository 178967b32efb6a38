function [x, U] = upwind(N, eps)
% Upwinding for layer.toml, as users of release 0.2.0 wrote it. Never edit it.
tau = min(0.5, 2 * eps * log(N));
x = [tau * (0:N/2 - 1), N/2 * tau + (1 - tau) * (0:N/2)]' / (N/2);
h = diff(x);
d = 2 * eps ./ (h(1:end - 1) + h(2:end));
a = d ./ h(1:end - 1);
b = (d + 1) ./ h(2:end);
A = spdiags([[-a ./ (a + b); 0; 0], ones(N + 1, 1), [0; 0; -b ./ (a + b)]], -1:1, N + 1, N + 1);
U = A \ [1; -2 * x(2:N) ./ (a + b); 0];
end
