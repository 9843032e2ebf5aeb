version: "2"
linters:
  default: standard
  enable: [depguard, errorlint, gocritic, misspell, nilerr, revive, unconvert, unparam, usetesting]
  settings:
    staticcheck:
      # The defaults, less the advice to write x*x for a long expression's square.
      checks: [all, -ST1000, -ST1003, -ST1016, -ST1020, -ST1021, -ST1022, -QF1005]
    misspell:
      mode: restricted
    depguard:
      rules:
        host:
          files: ["**/host/**", "**/internal/**", "**/sdk/**", "**/conformance/**", "!$test"]
          deny:
            - pkg: github.com/wentzel-mc/wentzel/plugins
              desc: plugins are reached through their processes only
        plugins:
          files: ["**/plugins/*/**", "!**/plugins/*/cmd/**", "!**/examples/**", "!$test"]
          deny:
            - pkg: github.com/wentzel-mc/wentzel/host
              desc: a plugin knows nothing of the host
            - pkg: github.com/wentzel-mc/wentzel/plugins
              desc: no plugin imports another
  exclusions:
    generated: strict
    presets: [std-error-handling]
formatters:
  enable: [gofmt]
