name: Verify quadrature rules
description: Check quadrature tables against exact integrals, and mark wrong digits on their lines.
inputs:
  paths:
    description: Files or folders, one on each line.
    required: true
  options:
    description: Options of `trunkquad verify`, such as `--strict --sources`.
    default: ""
runs:
  using: composite
  steps:
    - id: python
      uses: actions/setup-python@v7
      with:
        python-version: "3.13"
        update-environment: false
    - id: install
      shell: bash
      env:
        PYTHON: ${{ steps.python.outputs.python-path }}
      run: |
        # We leave the caller's environment alone, so this Python must be told where its library is.
        library=$(dirname "$PYTHON")/../lib
        export LD_LIBRARY_PATH=$library${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}
        echo "libraries=$LD_LIBRARY_PATH" >>"$GITHUB_OUTPUT"
        "$PYTHON" -m venv "$RUNNER_TEMP/trunkquad"
        python=$RUNNER_TEMP/trunkquad/bin/python
        [ "$RUNNER_OS" != Windows ] || python=$RUNNER_TEMP/trunkquad/Scripts/python.exe
        "$python" -m pip install --quiet "$GITHUB_ACTION_PATH"
        echo "python=$python" >>"$GITHUB_OUTPUT"
    # The inputs come through the environment, so that the shell never runs them.
    - shell: bash
      env:
        TRUNKQUAD_PYTHON: ${{ steps.install.outputs.python }}
        LD_LIBRARY_PATH: ${{ steps.install.outputs.libraries }}
        PATHS: ${{ inputs.paths }}
        OPTIONS: ${{ inputs.options }}
      run: |
        paths=()
        while IFS= read -r path; do [ -z "$path" ] || paths+=("$path"); done <<<"$PATHS"
        [ "${#paths[@]}" -gt 0 ] || { echo "::error::give the input paths"; exit 2; }
        read -rd '' -a options <<<"$OPTIONS" || true  # every line of them
        "$TRUNKQUAD_PYTHON" -P -m trunkquad verify "${options[@]}" -- "${paths[@]}"
