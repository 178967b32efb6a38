function [x, t, U] = parabolic(N, M, epsilon)
% Implicit Euler and upwinding on a Shishkin mesh, for gallery/transport.toml.
tau = min(0.5, 2*epsilon*log(N));
x = [linspace(0, 1 - tau, N/2 + 1), 1 - tau*(N/2 - 1:-1:0)/(N/2)]';
t = linspace(0, 1, M + 1);
h = diff(x);
j = (2:N)';
diffusion = 2*epsilon./(h(j - 1) + h(j));
lower = (diffusion + 2 - x(j).^2)./h(j - 1);
upper = diffusion./h(j);
diagonal = lower + upper + x(j) + M;
A = sparse([1; j; j; j; N + 1], [1; j - 1; j; j + 1; N + 1], ...
           [1; -lower./diagonal; ones(N - 1, 1); -upper./diagonal; 1]);
U = zeros(N + 1, M + 1);
for n = 1:M
  f = 10*t(n + 1)^2*exp(-t(n + 1))*x(j).*(1 - x(j));
  U(:, n + 1) = A\[0; (f + M*U(j, n))./diagonal; 0];
end
end
