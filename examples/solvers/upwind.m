% shishkin.m as a command. Usage: octave-cli upwind.m N eps1 eps2
args = str2double(argv());
addpath(fileparts(mfilename('fullpath')));
[x, U] = shishkin(args(1), args(2:3));
fprintf('%.17g %.17g %.17g\n', [x, U]');
