"""Functions and scripts in MATLAB's language, run by Octave."""
import test_workers
from support import Case


class Octave(test_workers.Common, Case):
    interpreter = ("--interpreter", "octave-cli")
    file, call, missing = "mine.m", "mine.m:mine(N, 1/eps)", 2
    function = """function [x, U, extra] = mine(N, Pe)
x = (0:N)/N
U = (x.^2 + 1/(Pe*N))';
extra = 'text';
figure(1); h = plot(x, U); hold on; set(h, 'LineWidth', 2); saveas(gcf, 'picture.png'); pause
end
"""
    script = """clear all; close all; clc; fclose('all');
% n = 1;
%{
n = 2;
%}
if false, n = 3; end
label = 'n = 4; %'; row = [1, 2; 3, 4]';
n = 50 + ...
    50; epsilon = 1e-3  % the parameter
x = linspace(0, 1, n + 1);
u = x.^2 + epsilon/n;
epsilon = 0;
plot(x, u), legend('u')
"""
    remembering = """function [x, U] = mine(N, Pe)
persistent first
global count
if isempty(first), first = Pe; end
if isempty(count), count = N; end
x = (0:N)/N;
U = x.^2 + 1/(first*count);
end
"""
