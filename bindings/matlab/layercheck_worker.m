function layercheck_worker()
% Serves calls of a user's function or script. docs/workers.md describes the protocol.
% The solver may close every file, so none stays open across a call. Paths are joined by hand, since
% in Octave fullfile takes as long as a small solve.
folder = [getenv('LAYERCHECK_WORKER') '/'];
home = fileparts(layercheck_setting('file'));
name = layercheck_setting('function');
count = str2double(layercheck_setting('count'));
list = @dir;  % before a file of the user's can take that name
if hides(pwd(), home, list)
  addpath(pwd(), '-end');
  cd(home);
end
start = pwd();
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
      [results, count] = run_function(name, count);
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

function found = hides(working, home, list)
% Whether the working folder, which is searched before the path, has another file by one of home's names.
found = false;
if strcmp(working, home)
  return
end
for pattern = {'/*.m', '/+*/*.m', '/@*/*.m'}
  files = list([home pattern{1}]);
  for k = 1:numel(files)
    own = [files(k).folder '/' files(k).name];
    parts = regexp(own, '/', 'split');
    other = [working sprintf('/%s', parts{end - sum(pattern{1} == '/') + 1:end})];
    found = found || (exist(other, 'file') == 2 && ~strcmp(fileread(own), fileread(other)));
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

function [results, count] = run_function(name, count)
% A function with varargout does not say how many results it has, so it is asked for fewer and fewer.
counts = count;
if nargout(name) >= 0
  counts = max(min(count, nargout(name)), 1);
elseif isempty(layercheck_setting('outputs'))
  counts = [count, min(count - 1, 3):-1:2];
end
values = eval(['{' layercheck_setting('arguments') '}']);
for count = counts
  results = cell(1, count);
  try
    [results{:}] = feval(name, values{:});
    return
  catch failure
  end
end
rethrow(failure);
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
  value = results{k};
  what = '';
  if ~isnumeric(value)
    what = ['of class ' class(value)];
  elseif issparse(value) && numel(value) > max(2^18, 64*nnz(value))
    what = 'a large sparse matrix that is mostly zero';  % the scheme's own would fill the memory
  elseif ~isreal(value) && ~all(abs(imag(value(:))) <= 100*eps*max(abs(real(value(:)))))
    what = 'a complex array';  % an inverse FFT leaves less
  end
  if isempty(what)
    entries = permute(full(double(real(value))), ndims(value):-1:1);
    data = [data; 1; -ndims(value); size(value)'; entries(:)];
  else
    data = [data; 0; -numel(what); double(what)'];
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
