version: "2"
linters:
  default: standard
  enable: [depguard, errorlint, gocritic, misspell, nilerr, revive, unconvert, unparam, usetesting]
  settings:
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
