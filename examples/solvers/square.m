function [X, Y, U] = square(N, eps)
% Upwinding on a Shishkin mesh for -eps (u_xx + u_yy) + u_x = 1 on the unit square, with zero data.
  tau = min(1/2, 2*eps*log(N));
  sigma = min(1/4, 2*sqrt(eps)*log(N));
  x = interp1([0, N/2, N], [0, 1 - tau, 1], (0:N)');
  y = interp1([0, N/4, 3*N/4, N], [0, sigma, 1 - sigma, 1], (0:N)');
  I = speye(N - 1);
  A = kron(I, along(x, eps, 1)) + kron(along(y, eps, 0), I);
  U = zeros(N + 1);
  U(2:N, 2:N) = reshape(A \ ones((N - 1)^2, 1), N - 1, N - 1);
  [X, Y] = ndgrid(x, y);
end

function A = along(x, eps, speed)
% The rows of -eps u'' + speed u' at the inner nodes.
  h = diff(x);
  n = numel(h) - 1;
  flux = 2*eps ./ (h(1:n) + h(2:end));
  lower = (flux + speed) ./ h(1:n);
  upper = flux ./ h(2:end);
  A = spdiags([[-lower(2:n); 0], lower + upper, [0; -upper(1:n-1)]], -1:1, n, n);
end
