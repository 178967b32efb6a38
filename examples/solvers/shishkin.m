function [x, U] = shishkin(N, epsilon)
% Upwinding on a Shishkin mesh for the paper's Example 1; epsilon is [eps1, eps2].
tau2 = min(0.5, 2*epsilon(2)/0.99*log(N));
tau1 = min(tau2/2, 2*epsilon(1)/0.99*log(N));
x = [(0:N/4-1)*tau1/(N/4), tau1 + (0:N/4-1)*(tau2 - tau1)/(N/4), linspace(tau2, 1, N/2 + 1)]';

j = (2:N)';
t = x(j);
h0 = t - x(j-1);
h1 = x(j+1) - t;
a = [1 + t.^2, 2 + t];
b = [4 + sin(t), 2 + cos(t)];
coupling = [2, 1];
f = [-exp(t), -t.^2];

n = 2*(N + 1);
ends = [1; 2; n-1; n];
A = sparse(ends, ends, 1, n, n);
rhs = zeros(n, 1);
rhs(ends) = [3; 3; 1; 1];
for i = 1:2
  r = 2*(j - 1) + i;
  below = 2*epsilon(i) ./ (h0 .* (h0 + h1));
  above = 2*epsilon(i) ./ (h1 .* (h0 + h1)) + a(:, i) ./ h1;
  d = below + above + b(:, i);
  A = A + sparse([r; r; r; r], [r-2; r; r+2; r + 3 - 2*i], ...
                 [-below./d; ones(N-1, 1); -above./d; -coupling(i)./d], n, n);
  rhs(r) = -f(:, i) ./ d;
end
U = reshape(A \ rhs, 2, [])';
end
