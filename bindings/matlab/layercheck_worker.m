function layercheck_worker()
% Serves calls of a user's function or script. docs/workers.md describes the protocol.
% The solver may close every file, so none stays open across a call. Paths are joined by hand, since
% in Octave fullfile takes as long as a small solve.
folder = [getenv('LAYERCHECK_WORKER') '/'];
home = fileparts(layercheck_setting('file'));
name = layercheck_setting('function');
count = str2double(layercheck_setting('count'));
start = pwd();
list = @dir;  % before a file of the user's can take that name
if isempty(name)
  addpath([folder 'script'], home, [folder 'silent']);
else
  addpath(home, [folder 'silent']);
end
searched = '';
remembers = false;
while wait_for_request(folder)
  try
    if isempty(name)
      results = run_script();
    else
      results = run_function(name, count);
    end
    put([folder 'result'], encode(results), 'double');
  catch failure
    put([folder 'error'], explain(failure, folder), 'uchar');
  end
  % Nothing of one call may reach the next. The slower remedies are for code that needs them.
  reach = [home pathsep() pwd() pathsep() path()];
  if ~strcmp(reach, searched)
    code = users_code(reach, folder, list);
    remembers = remembers || mentions(code, {'persistent'});
    if mentions(code, {'setenv', 'putenv', 'setappdata', 'userdata'})
      put([folder 'replies'], '!', 'uchar');  % only a new interpreter is rid of these
      return
    end
    searched = reach;
  end
  put([folder 'replies'], '.', 'uchar');
  if remembers
    clear('functions');
  end
  clear_variables();
  if ~strcmp(pwd(), start)
    cd(start);
  end
end
end

function clear_variables()
% In a workspace of its own: Octave also clears a local variable that has a global's name.
clear('global');
evalin('base', 'clear(''-regexp'', ''.'')');
end

function code = users_code(reach, ours, list)
% The text of every file in reach, but ours and the interpreter's. The first two folders are the user's,
% and the path names them again.
folders = regexp(reach, pathsep(), 'split');
system = [matlabroot() '/'];
skipped = strncmp(folders, system, numel(system)) | strncmp(folders, ours, numel(ours) - 1);
skipped = skipped | strcmp(folders, '.') | strcmp(folders, folders{1}) | strcmp(folders, folders{2});
skipped(1:2) = [false, strcmp(folders{1}, folders{2})];
code = {};
for folder = folders(~skipped)
  for pattern = {'/*.m', '/private/*.m', '/+*/*.m', '/@*/*.m'}
    files = list([folder{1} pattern{1}]);
    for k = find(~strcmp({files.name}, 'layercheck_worker.m'))
      file = fopen([files(k).folder '/' files(k).name], 'r');
      if file >= 0
        code{end + 1} = lower(char(min(fread(file, Inf, 'uchar')', 127)));
        fclose(file);
      end
    end
  end
end
end

function found = mentions(code, words)
found = false;
for word = words
  found = found || ~all(cellfun('isempty', strfind(code, word{1})));
end
end

function go_on = wait_for_request(folder)
file = fopen([folder 'requests'], 'r');
go_on = ~isempty(fread(file, 1, 'uchar'));
fclose(file);
end

function put(path, data, type)
file = fopen(path, 'w');
fwrite(file, data, type);
fclose(file);
end

function results = run_function(name, count)
if nargout(name) >= 0
  count = min(count, nargout(name));
else
  count = 2;
end
values = eval(['{' layercheck_setting('arguments') '}']);
results = cell(1, max(count, 1));
[results{:}] = feval(name, values{:});
end

function layercheck_results = run_script()
try
  layercheck_script;
catch layercheck_failure
  if ~strcmp(layercheck_failure.identifier, 'layercheck:exit')
    rethrow(layercheck_failure);
  end
end
layercheck_results = eval(['{' layercheck_setting('outputs') '}']);
end

function data = encode(results)
data = [];
for k = 1:numel(results)
  value = squeeze(results{k});
  if isnumeric(value) && ndims(value) == 3
    % Values over x, t and the unknowns go as one matrix for each unknown.
    [count, shortest] = min(size(value));
    value = permute(value, [setdiff(1:3, shortest), shortest]);
    for i = 1:count
      data = [data; size(value, 1); size(value, 2); reshape(double(value(:, :, i)).', [], 1)];
    end
  elseif isnumeric(value) && ismatrix(value) && ~any(imag(value(:)))
    data = [data; size(value)'; reshape(full(double(real(value))).', [], 1)];
  else
    data = [data; 0; 0];
  end
end
end

function text = explain(failure, folder)
text = failure.message;
script = [folder 'script/layercheck_script.m'];
for k = 1:numel(failure.stack)
  file = strrep(failure.stack(k).file, script, layercheck_setting('file'));
  file = strrep(file, [folder 'script'], fileparts(layercheck_setting('file')));
  if failure.stack(k).line > 0 && ~isempty(file) && ~strncmp(file, folder, numel(folder))
    text = sprintf('%s\n  File "%s", line %d', text, file, failure.stack(k).line);
  end
end
text = strrep(text, script, layercheck_setting('file'));
end
