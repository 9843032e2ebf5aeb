package formula

import (
	"errors"
	"strings"
	"unicode/utf8"

	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/conf"
	"github.com/expr-lang/expr/file"
	"github.com/expr-lang/expr/parser"
	"github.com/expr-lang/expr/parser/lexer"
)

const (
	maxLength     = 20_000
	maxDepth      = 200
	maxOperations = 200_000
)

// parserConfig makes plain calls of the functions to which expr gives a syntax of their own.
func parserConfig() *conf.Config {
	config := &conf.Config{Functions: conf.FunctionsTable{}}
	for name := range strings.FieldsSeq("all none any one filter map count sum find findIndex findLast findLastIndex groupBy sortBy reduce") {
		config.Functions[name] = nil
	}
	return config
}

func parse(source string) (ast.Node, error) {
	if length := utf8.RuneCountInString(source); length > maxLength {
		return nil, faultAt(maxLength, "the formula has %d characters; shorten it to %d, with vectors or let", length, maxLength)
	}
	if strings.TrimSpace(source) == "" {
		return nil, faultAt(0, "the formula is empty; write a number or an expression")
	}
	text := []rune(source)
	if err := checkText(text); err != nil {
		return nil, err
	}
	tree, err := parser.ParseWithConfig(source, parserConfig())
	if err != nil {
		return nil, syntaxFault(text, err)
	}
	return tree.Node, checkSize(tree.Node)
}

// partBudget is a visitor that panics with itself once it is spent, since ast.Walk has no other way to stop.
type partBudget int

func (b *partBudget) Visit(*ast.Node) {
	if *b--; *b < 0 {
		panic(b)
	}
}

// checkSize refuses a tree too large to print. The parser repeats the b of a < b < c, so nesting doubles it.
func checkSize(tree ast.Node) (err error) {
	budget := partBudget(maxOperations)
	defer func() {
		if reason := recover(); reason == &budget {
			err = tooManyOperations(0)
		} else if reason != nil {
			panic(reason)
		}
	}()
	ast.Walk(&tree, &budget)
	return nil
}

func tooManyOperations(offset int) error {
	return faultAt(offset, "the formula takes more than %d operations; use shorter vectors, or name repeated parts with let", maxOperations)
}

// checkText finds faults that the parser would pass over, or report far from their cause.
func checkText(text []rune) error {
	const openers, closers = "([{", ")]}"
	var open []int
	for i := 0; i < len(text); i++ {
		switch r := text[i]; {
		case startsWith(text[i:], '/', '/'):
			return faultAt(i, `"//" is not an operator; divide with /, and put comments between /* and */`)
		case startsWith(text[i:], '/', '*'):
			for i += 2; i < len(text) && !startsWith(text[i:], '*', '/'); {
				i++
			}
			i++
		case strings.ContainsRune(openers, r):
			if open = append(open, i); len(open) > maxDepth {
				return tooDeep(i)
			}
		case strings.ContainsRune(closers, r):
			opener := rune(openers[strings.IndexRune(closers, r)])
			if len(open) == 0 || text[open[len(open)-1]] != opener {
				return faultAt(i, `"%c" has no matching "%c"; check the brackets before it`, r, opener)
			}
			open = open[:len(open)-1]
		}
	}
	if len(open) > 0 {
		last := open[len(open)-1]
		return faultAt(last, `"%c" is never closed; add "%c"`, text[last], closers[strings.IndexRune(openers, text[last])])
	}
	return nil
}

func startsWith(text []rune, first, second rune) bool {
	return len(text) > 1 && text[0] == first && text[1] == second
}

func tooDeep(offset int) error {
	return faultAt(offset, "the formula is nested more than %d deep; name its parts with let", maxDepth)
}

var syntaxRemedies = map[string]string{
	"=":  "compare with ==, or name a value with let x = …; …",
	"=>": "write >=",
	"&":  "write and",
	",":  "decimals take a point, and commas only separate arguments",
	"?.": "write a space after ?",
}

func syntaxFault(text []rune, err error) error {
	var fault *file.Error
	if !errors.As(err, &fault) {
		return faultAt(0, "%v", err)
	}
	from := min(max(fault.From, 0), len(text))
	token := string(text[from:min(max(fault.To, from), len(text))])
	switch message := fault.Message; {
	case strings.Contains(message, "EOF") || strings.Contains(message, "unexpected end"):
		return faultAt(len(text), "the formula ends too early; an operator needs a value after it, ? needs :, if needs else, and let needs ; and a result")
	case strings.HasPrefix(message, "unexpected token") && syntaxRemedies[token] != "":
		return faultAt(from, "unexpected %q; %s", token, syntaxRemedies[token])
	case strings.HasPrefix(message, "unexpected token"):
		return faultAt(from, "unexpected %q; look for a missing value, or a missing operator such as *, before it", token)
	case strings.HasPrefix(message, "bad number"):
		return faultAt(from, "%s; write numbers like 0.05 or 5e-2, and products with *", message)
	case strings.HasPrefix(message, "unrecognized character"):
		return faultAt(from, "%s; remove it, or retype it in plain ASCII", strings.Replace(message, "unrecognized", "unknown", 1))
	default:
		return faultAt(from, "%s; check the formula here", message)
	}
}

// IsName reports whether a formula can refer to a value by this name.
func IsName(name string) bool {
	tokens, err := lexer.Lex(file.NewSource(name))
	return err == nil && len(tokens) > 0 && tokens[0].Is(lexer.Identifier, name) &&
		name != "true" && name != "false" && name != "nil"
}
