"""Functions and scripts in MATLAB's language, run by Octave."""
import subprocess

import test_workers
from support import EXAMPLES, Case

FUNCTION = "function [x, U] = mine(N, Pe)\nx = (0:N)/N; {}\nend\n"
FIRST = """function v = first(w)
persistent kept
mlock
if isempty(kept), kept = w; end
v = kept;
end
"""
SCRIPT = ("--script", "mine.m", "--inputs", "n=N, e=eps", "--outputs", "x, u")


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

    solve = "x = (0:n)/n; u = x.^2 + e/n;"
    loops = [
        f"for e = [0.1 0.2]\nfor k = 1:3, n = 2^k; {solve} E(k) = e; end\nend\nE(3)",
        f"n = 2; e = 1; while n < 99\n{solve}\nn = 2*n; end",
        f"for n = [2 4], e = 1; {solve} w = u; u = 0; end; u = w;",
        f"n = 3; e = 3; w = 0; {solve} for n = 0:3, w = w + n; end; assert(w == 6);",
        "clear all; n = 1; e = 1; [x, u] = g(n, e);\n"
        f"function [x, u] = g(n, e)\n{solve}\nend",
        f"function mine\nn = input('n'); e = 1; input('go', 's'); {solve}\nfunction other\nn = 1;",
    ]
    overwriting = f"n = 4;\ne = 1;\n{solve} % it\nu = 0*x;\n"
    head = f"= mine(n, e)\n{solve}"
    kept = [
        (f"function mine(n, e)\n{solve}\nreturn\nend", "--function", "mine(N, eps)", "x, u"),
        (f"function r {head} r = 1;", "--function", "mine(N, eps)", "x, u"),
        (f"function [u, r] {head} r = u;", "--function", "mine(N, eps)", "x, u"),
        (f"function r {head} r.g = x; r.w = u;", "--function", "mine(N, eps)", "g, w"),
        (f"function r {head} r.x = x; r.u = u;", "--function", "mine(N, eps)"),
        ("function [x, u] = mine(x, o, g)\nu = g(x) + o.e;", "--function",
         "mine((0:N)'/N, struct('e', eps/N), @(N) N.^2)"),
        (f"function u {head}", "--code", "x = (0:N)/N; U = mine(N, eps);"),
    ]
    unnamed = [
        f"function [u, r, x] = mine(small, points)\nn = points - 1; e = small; r = 1; {solve}",
        f"ep = 1; for k = 1:3\nn = 2^k; e = ep; {solve} y = x'; exact = x.^2; end",
    ]
    general = """function [x, U] = mine(N, ep, a, b, f)
tau = min(0.5, 2*ep*log(N)); x = [(0:N/2)*tau, N/2*tau + (1:N/2)*(1 - tau)]'*2/N;
h = diff(x); s = x(2:N); lo = 2*ep./h(1:N-1)./(h(1:N-1) + h(2:N));
up = (2*ep./(h(1:N-1) + h(2:N)) + a(s))./h(2:N); d = lo + up + b(s);
A = speye(N + 1) - sparse([2:N, 2:N], [1:N-1, 3:N+1], [lo./d; up./d], N + 1, N + 1);
U = A\\[1; f(s)./d; -1];
"""

    def test_whatever_draws_does_nothing_and_the_users_own_mesh_is_found(self):
        (self.folder / "lib").mkdir()
        self.put("lib/mesh.m", "function x = mesh(n)\nx = (0:n)/n;\nend\n")
        self.put("notes.m", "% setenv and UserData\n")
        self.put(self.file, "addpath('lib'); n = 1; e = 1; [x, y] = meshgrid(mesh(n), 1);\n"
                 "u = x.^2 + e/n; surf(x, y, u); shading interp; fill(x, u, 'r'); quiver(x, u);\n"
                 "h(2) = errorbar(x, u, u); F(1) = getframe; c = colorbar; c.Label.String = 'a';\n"
                 "p = c.Position; p(3) = 2*p(3); waitbar(0); lighting gouraud; nexttile;\n"
                 "f = fopen('pids', 'a'); fprintf(f, '%d ', getpid()); fclose(f);\n")
        self.assert_is_passed_its_arguments(*SCRIPT, "-j1")
        self.assertEqual(len(set((self.folder / "pids").read_text().split())), 2)  # one audits

    def test_a_solver_may_be_called_solver(self):
        self.put("solver.m", "function [x, U] = solver(N, eps)\nx = (0:N)/N; U = x.^2;\nend\n")
        done = self.octave("layercheck_verify('s.toml', @solver, '', '--only', 'finite-values')")
        self.assertIn("Verdict: pass", done.stdout, done.stderr)

    def octave(self, code):
        words = ["octave-cli", "--path", EXAMPLES.parent / "bindings/matlab", "--eval", code]
        return subprocess.run(words, cwd=self.folder, capture_output=True, text=True)

    def test_a_helper_forgets_wherever_it_lies(self):
        for file, name, before in [
            ("first.m", "first", ""),
            ("private/first.m", "first", ""),
            ("+tools/first.m", "tools.first", ""),
            ("elsewhere/first.m", "first", "addpath('elsewhere');"),
        ]:
            with self.subTest(file):
                (self.folder / file).parent.mkdir(exist_ok=True)
                self.put(file, FIRST)
                self.put(self.file, FUNCTION.format(f"{before} U = x.^2 + 1/{name}(Pe*N);"))
                self.assert_is_passed_its_arguments("--function", self.call, "-j1")
                (self.folder / file).unlink()

    def test_what_is_kept_outside_the_function_is_gone_at_the_next_call(self):
        for absent, write, read in [
            ("~evalin('base', 'exist(''kept'')')", "assignin('base', 'kept', Pe*N)",
             "evalin('base', 'kept')"),
            ("isempty(getenv('KEPT'))", "setenv('KEPT', num2str(Pe*N))", "str2num(getenv('KEPT'))"),
            ("~isappdata(0, 'kept')", "setappdata(0, 'kept', Pe*N)", "getappdata(0, 'kept')"),
            ("isempty(get(0, 'UserData'))", "set(0, 'UserData', Pe*N)", "get(0, 'UserData')"),
        ]:
            with self.subTest(write):
                body = f"if {absent}, {write}; end; U = x.^2 + 1/{read};"
                self.put(self.file, FUNCTION.format(body))
                self.assert_is_passed_its_arguments("--function", self.call, "-j1")

    def test_a_function_inside_a_script_forgets(self):
        self.put(self.file, f"1;\n{FIRST}n = 1; e = 1; x = (0:n)/n; u = x.^2 + first(e/n);\n")
        self.assert_is_passed_its_arguments(*SCRIPT, "-j1")
        self.assertIn("--script", self.run_program("init", "a.toml", "--for", self.file).stdout)

    def test_a_script_finds_its_neighbours_and_may_style_plots_and_exit(self):
        for folder, name in [("private", "square"), ("tools", "share")]:
            (self.folder / folder).mkdir()
            self.put(f"{folder}/{name}.m", f"function v = {name}(a, b)\nv = a.*b;\nend\n")
        script = (
            "mkdir('out'); cd('out'); addpath([fileparts(mfilename('fullpath')) '/tools']);\n"
            "n = 1; e = 1; x = (0:n)/n; u = square(x, x) + share(e, 1/n);\n"
            "ax = gca; ax.FontSize = 12; limits = ylim; text(0, limits(2), 'u');\n"
        )
        self.put(self.file, script + "exit\n")
        self.assert_is_passed_its_arguments(*SCRIPT, "-j1")
        self.assertFalse((self.folder / "out/out").exists())
        self.put(self.file, script + "exit(4)\n")
        self.assertIn("exits with status 4", self.refusal(*SCRIPT, "-j1"))

    def test_the_callers_global_variables_reach_the_solver(self):
        self.put(self.file, FUNCTION.format("global shift; U = x.^2 + sum(shift);"))
        done = self.octave(
            "global shift; for value = [0, 0.1], shift = value;"
            "disp(layercheck_verify('s.toml', @mine, 'N, eps', '--only', 'boundary-values')"
            ".verdict); end"
        )
        self.assertEqual(done.stdout.split(), ["pass", "fail"], done.stderr)

    def test_a_function_that_was_typed_in_is_refused(self):
        self.put(self.file, "")
        typed = FUNCTION.format("U = x;").replace("mine", "typed")
        done = self.octave(typed + "layercheck_verify('s.toml', @typed, 'N, eps')")
        self.assertIn("The function has no file", done.stderr)

    def test_a_function_may_clear_everything(self):
        self.put(self.file, FUNCTION.format(
            "U = x.^2 + 1/(Pe*N); clear('-x', 'x', 'U'); clear functions; fclose('all'); cd('/');"))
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

    def test_the_solvers_folder_comes_before_the_working_folder(self):
        (self.folder / "own").mkdir()
        self.put("own/mine.m", FUNCTION.format("U = x.^2 + shift(Pe*N);"))
        self.put("own/shift.m", "function s = shift(a)\ns = 1/a;\nend\n")
        self.put("shift.m", "function s = shift(a)\ns = 0;\nend\n")
        self.assert_is_passed_its_arguments("--function", "own/" + self.call, "-j1")

    def test_varargout_gives_as_many_results_as_are_named(self):
        self.put(self.file, "function varargout = mine(N, Pe)\nx = (0:N)/N;\n"
                            "varargout = {x, x.^2 + 1i, sparse(x.^2 + 1/(Pe*N))};\nend\n")
        self.assert_is_passed_its_arguments("--function", self.call, "--outputs", "x, _, U", "-j1")
        self.assertIn("result 2 is a complex array", self.refusal("--function", self.call, code=2))

    def test_each_type_in_octaves_text_is_read_or_named(self):
        self.put("mine.m", "")
        kinds = ["sparse(u)", "single(u)", "complex(u)", "reshape(u, 1, 1, [])", "{u}", "u + 1i"]
        code = "x = 0:0.25:1; u = x.^2 + 0.125; old.U = x; f = @(a) a + u; exact = x.^2;"
        for k, kind in enumerate(kinds):
            code += f"U = {kind}; save('{k}.mat', 'old', 'f', 'exact', 'x', 'U');"
        self.octave(code)
        words = ("table", "s.toml", "--error=nodal", "-N4", "--set=eps=0.5", "--results")
        for k in range(4):
            self.assertIn("1.250e-01", self.run_program(*words, f"{k}.mat").stdout)
        self.assertIn("U is a cell array", self.run_program(*words, "4.mat", code=2).stderr)
        self.assertIn("U is a complex array", self.run_program(*words, "5.mat", code=2).stderr)

    def test_saved_files_are_read_in_each_format(self):
        self.put("mine.m", "")
        for option in ("-text", "-v4", "-v6", "-v7"):
            self.octave(
                "for eps = [0.5 0.25], for N = [4 8 16], x = linspace(0, 1, N + 1)';"
                f"U = x.^2 + eps/N; s = 'a'; save('{option}', sprintf('%g_%d.mat', eps, N),"
                "'s', 'U', 'x', 'N'); end, end"
            )
            table = self.json("table", "s.toml", "--error", "nodal", "--results", "{eps}_{N}.mat")
            self.assertAlmostEqual(table["rows"][1]["values"][2], 0.25 / 16)
