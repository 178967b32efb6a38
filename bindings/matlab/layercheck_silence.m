function layercheck_silence(folder)
% Puts a function that does nothing in front of each of the interpreter's that draws. Those are
% the ones in its graphics folders whose text reaches a figure; meshgrid lies there and does not.
places = regexp(path(), pathsep(), 'split');
is_system = strncmp(places, [matlabroot() '/'], numel(matlabroot()) + 1);
is_graphics = ~cellfun('isempty', regexp(places, ...
    '/(plot|gui|image|graph2d|graph3d|graphics|specgraph|uitools)(/|$)', 'once'));
reaches_a_figure = ['\<(gc[afo]|gcb[fo]|newplot|figure|findobj|findall|ishghandle|isfigure|plot3?|' ...
                    'surf|image|[gs]et|groot|__go_\w+|__(plt|ez|bar|stem|have_|event_)\w*) ?[(;]'];
for place = places(is_system & is_graphics)
  for file = reshape(getfield(what(place{1}), 'm'), 1, [])
    % Programs keep data with setappdata and its kin.
    if exist([folder 'silent/' file{1}], 'file') || ~isempty(regexp(file{1}, '^_|appdata', 'once'))
      continue
    end
    code = regexprep(fileread([place{1} '/' file{1}]), '(^|\n)\s*[#%][^\n]*', '');
    if ~isempty(regexp(code, reaches_a_figure, 'once'))
      stub = fopen([folder 'silent/' file{1}], 'w');
      fprintf(stub, layercheck_setting('stub'), file{1}(1:end - 2));
      fclose(stub);
    end
  end
end
% The user's own folders stay in front.
own = places(~is_system & ~strcmp(places, '.'));
addpath(own{:}, [folder 'silent']);
end
