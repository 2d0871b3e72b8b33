package expr

import (
	"errors"
	"math"
	"strconv"
	"strings"
)

// The limits on one formula.
const (
	maxDepth      = 1000
	maxOperations = 5_000_000
)

// Scope gives names their meaning. A declared name hides the constant pi.
type Scope struct {
	// Variables holds the position of each variable in x.
	Variables map[string]int
	// Names lists the variables in order.
	Names      []string
	Parameters map[string]float64
}

// NewScope indexes variables whose names are distinct.
func NewScope(names []string, parameters map[string]float64) Scope {
	index := make(map[string]int, len(names))
	for i, name := range names {
		index[name] = i
	}
	return Scope{Variables: index, Names: names, Parameters: parameters}
}

// Binding is a parameter that a formula uses, with the value it was given.
type Binding struct {
	Name  string
	Value float64
}

// functions holds those of one argument that are a single operation.
var functions = map[string]op{
	"sin": opSin, "cos": opCos, "tan": opTan, "asin": opAsin, "acos": opAcos, "atan": opAtan,
	"sinh": opSinh, "cosh": opCosh, "tanh": opTanh, "exp": opExp, "log": opLog, "sqrt": opSqrt, "sign": opSign,
}

func isFunction(name string) bool {
	_, ok := functions[name]
	return ok || name == "abs" || name == "min" || name == "max"
}

// parser reads
//
//	sum     = product {("+" | "-") product}
//	product = signed {("*" | "/") signed}
//	signed  = ("+" | "-") signed | operand ["^" signed]
//	operand = number | name | name "(" sum {"," sum} ")" | "(" sum ")"
//
// After the first fault it sees only the end of the text, and so unwinds.
type parser struct {
	lexer
	g     *graph
	scope Scope
	// signals are the names that vary with time, in an ODE.
	signals map[string]node
	used    []Binding
	depth   int
	kinks   int // the calls of abs, sign, min and max so far
	err     *Error
}

func newParser(g *graph, text string, scope Scope) *parser {
	return &parser{lexer: newLexer(text), g: g, scope: scope}
}

// whole reads a sum that must end the text.
func (p *parser) whole() (id, error) {
	root := p.sum()
	if p.kind != kindEnd {
		p.unexpected()
	}
	if p.err != nil {
		return one, p.err
	}
	return root, nil
}

func (p *parser) sum() id {
	left := p.product()
	for p.kind == '+' || p.kind == '-' {
		operator := p.token
		p.advance()
		right := p.product()
		if operator.kind == '-' {
			right = p.g.scale(-1, right)
		}
		left = p.checked(operator, p.g.add(left, right))
	}
	return left
}

func (p *parser) product() id {
	left := p.signed()
	for p.kind == '*' || p.kind == '/' {
		operator := p.token
		p.advance()
		right := p.signed()
		if operator.kind == '*' {
			left = p.checked(operator, p.g.mul(left, right))
			continue
		}
		if k, ok := p.g.number(right); ok && k == 0 {
			p.fail(operator, "this divides by zero: correct the divisor, or the parameters in it")
		}
		left = p.checked(operator, p.g.div(left, right))
	}
	return left
}

func (p *parser) signed() id {
	if p.depth++; p.depth > maxDepth {
		return p.fail(p.token, "the formula is nested more than %d deep: write it flatter", maxDepth)
	}
	defer func() { p.depth-- }()
	switch p.kind {
	case '+':
		p.advance()
		return p.signed()
	case '-':
		p.advance()
		return p.g.scale(-1, p.signed())
	}
	base := p.operand()
	switch operator := p.token; operator.kind {
	case '^':
		p.advance()
		return p.checked(operator, p.g.pow(base, p.signed()))
	case kindSuperscript:
		return p.checked(operator, p.g.pow(base, p.number()))
	}
	return base
}

func (p *parser) operand() id {
	switch first := p.token; first.kind {
	case kindNumber:
		return p.number()
	case kindName:
		if p.advance(); p.kind == '(' {
			return p.call(first)
		}
		return p.name(first)
	case '(':
		p.advance()
		inner := p.sum()
		p.closing(first)
		return inner
	}
	return p.missingOperand()
}

func (p *parser) closing(open token) {
	switch p.kind {
	case ')':
		p.advance()
	case kindEnd, kindComparison:
		p.fail(open, `this "(" is never closed: add the ")"`)
	default:
		p.unexpected()
	}
}

func (p *parser) number() id {
	t := p.token
	x, err := t.value()
	switch {
	case errors.Is(err, strconv.ErrRange):
		return p.fail(t, "%s is too large: the largest number is about 1.8e308", Shorten(t.text))
	case err != nil:
		return p.fail(t, "%q is not a number: write one like 1.5 or 2e-3", Shorten(t.text))
	}
	p.advance()
	return p.g.constant(x)
}

func (p *parser) name(t token) id {
	if signal, ok := p.signals[t.text]; ok {
		return p.g.intern(signal)
	}
	position, isVariable := p.scope.Variables[t.text]
	value, isParameter := p.scope.Parameters[t.text]
	switch {
	case isVariable && isParameter:
		return p.fail(t, "%s is both a variable and a parameter: rename one", t.text)
	case isVariable:
		return p.g.withNumber(opVariable, one, float64(position))
	case isParameter && !finite(value):
		return p.fail(t, "parameter %s is %g: a formula needs a finite number", t.text, value)
	case isParameter:
		p.used = append(p.used, Binding{t.text, value})
		return p.g.constant(value)
	case t.text == "pi" || t.text == "π":
		return p.g.constant(math.Pi)
	}
	return p.unknownName(t)
}

func (p *parser) call(name token) id {
	if !isFunction(name.text) {
		return p.unknownFunction(name)
	}
	open, kinksBefore := p.token, p.kinks
	p.advance()
	result := p.sum()
	several := name.text == "min" || name.text == "max"
	switch {
	case several && p.kind == ')':
		return p.fail(name, "%s needs two or more arguments, as in %[1]s(x, 0)", name.text)
	case !several && p.kind == ',':
		return p.fail(p.token, "%s takes one argument; if this is a decimal comma, write a point", name.text)
	case name.text == "abs":
		result = p.g.abs(result)
	case name.text == "sign" && p.kinks > kinksBefore && p.g.nodes[result].op != opConstant:
		result = p.g.signOfPiecewise(result)
	case !several:
		result = p.g.call(functions[name.text], result)
	}
	for spaced := false; p.kind == ','; {
		if spaced && p.splitsNumber() { // max(x, 0,5)
			return p.unexpected()
		}
		spaced = strings.HasPrefix(p.source[p.offset:], ", ")
		if p.advance(); name.text == "min" {
			result = p.checked(name, p.g.min(result, p.sum()))
		} else {
			result = p.checked(name, p.g.max(result, p.sum()))
		}
	}
	if several || name.text == "abs" || name.text == "sign" {
		p.kinks++
	}
	p.closing(open)
	return p.checked(name, result)
}

// checked refuses a constant that is not a number, and a formula beyond the limit.
func (p *parser) checked(operator token, result id) id {
	if k, ok := p.g.number(result); ok && !finite(k) {
		return p.fail(operator, "%q gives %g here: correct its operands, or the parameters in them", operator.text, k)
	}
	if len(p.g.nodes) > maxOperations {
		return p.fail(operator, "there are more than %d operations, which is the limit: split the problem", maxOperations)
	}
	return result
}
