"""Functions and scripts in MATLAB's language, run by Octave."""
import subprocess

import test_workers
from support import EXAMPLES, Case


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

    def octave(self, code):
        words = ["octave-cli", "--path", EXAMPLES.parent / "bindings/matlab", "--eval", code]
        return subprocess.run(words, cwd=self.folder, capture_output=True, text=True)

    def test_a_helper_beside_the_function_forgets_too(self):
        self.put("first.m", "function v = first(w)\npersistent kept\n"
                 "if isempty(kept), kept = w; end\nv = kept;\nend\n")
        self.put(self.file, "function [x, U] = mine(N, Pe)\n"
                 "x = (0:N)/N; U = x.^2 + 1/first(Pe*N);\nend\n")
        self.assert_is_passed_its_arguments("--function", self.call, "-j1")

    def test_a_function_may_clear_everything(self):
        self.put(self.file, "function [x, U] = mine(N, Pe)\nx = (0:N)/N; U = x.^2 + 1/(Pe*N);\n"
                 "clear('-x', 'x', 'U'); clear functions; fclose('all'); cd('/');\nend\n")
        self.assert_is_passed_its_arguments("--function", self.call, "-j1")

    def test_a_handle_is_verified_from_inside_the_interpreter(self):
        self.put("mine.m", "function [x, U] = mine(N, eps)\nx = (0:N)/N; U = x.^2 + 0*eps;\nend\n")
        done = self.octave(
            "only = {'', '--only', 'boundary-values'}; shift = 0.1;"
            "disp(layercheck_verify('s.toml', @mine, only{:}).verdict);"
            "wrong = @(N, eps) deal((0:N)/N, ((0:N)/N).^2 + shift);"
            "disp(layercheck_verify('s.toml', wrong, only{:}).verdict);"
            "layercheck_verify('s.toml', @mine, 'N, Pe')"
        )
        self.assertEqual(done.stdout.split(), ["pass", "fail"], done.stderr)
        self.assertIn('unknown name "Pe"', done.stderr)

    def test_saved_files_are_read_in_each_format(self):
        self.put("mine.m", "")
        for option in ("-text", "-v6", "-v7"):
            self.octave(
                "for eps = [0.5 0.25], for N = [4 8 16], x = linspace(0, 1, N + 1)';"
                f"U = x.^2 + eps/N; s = 'a'; save('{option}', sprintf('%g_%d.mat', eps, N),"
                "'s', 'U', 'x', 'N'); end, end"
            )
            table = self.json("table", "s.toml", "--error", "nodal", "--results", "{eps}_{N}.mat")
            self.assertAlmostEqual(table["rows"][1]["values"][2], 0.25 / 16)
