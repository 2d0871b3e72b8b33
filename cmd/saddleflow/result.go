package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
	"time"

	"github.com/saddleflow/saddleflow/integrators"
)

// result is what a command that ran has to show.
type result interface {
	// status is the word for the outcome, such as "converged".
	status() string
	// members follow status and message in the JSON object.
	members() object
	// print writes the tables.
	print(p *page)
}

// publish prints a result, as tables or JSON. A cause that is not nil says why
// the answer is no, and leads to exit status 1. Return what publish returns.
func (a *app) publish(r result, cause error) error {
	var err error
	if a.json {
		head := object{{"status", text(r.status())}}
		if cause != nil {
			head = append(head, member{"message", text(cause.Error())})
		}
		err = writeJSON(a.stdout, append(head, r.members()...))
	} else {
		p := &page{allRows: a.allRows}
		r.print(p)
		_, err = io.WriteString(a.stdout, p.String())
	}
	return a.conclude(errors.Join(cause, err))
}

// conclude ends a command whose result is on standard output.
func (a *app) conclude(cause error) error {
	a.published = true
	if cause != nil {
		return noError{cause}
	}
	return nil
}

// work is the effort that a result took, from opening the file.
type work struct {
	integrators.Stats
	elapsed time.Duration
}

func (w work) member() member {
	return member{"stats", object{
		{"seconds", number(w.elapsed.Seconds())},
		{"steps", integer(w.Steps)},
		{"rejected", integer(w.Rejected)},
		{"evaluations", integer(w.Evaluations)},
		{"jacobians", integer(w.Jacobians)},
		{"factorizations", integer(w.Factorizations)},
		{"switches", integer(w.Switches)},
	}}
}

func (w work) fact() fact {
	parts := []string{counted(w.Steps, "step")}
	if w.Rejected > 0 {
		parts[0] += fmt.Sprintf(" (%d more rejected)", w.Rejected)
	}
	parts = append(parts, counted(w.Evaluations, "evaluation"))
	if w.Factorizations > 0 {
		parts = append(parts, counted(w.Factorizations, "factorization"))
	}
	return fact{"work", fmt.Sprintf("%s in %.3g s", strings.Join(parts, ", "), w.elapsed.Seconds())}
}

// flagFor names the flag that stands for each field of the library's settings.
var flagFor = map[string]string{
	"MaxIterations": "--max-iterations", "Tolerance": "--tol",
	"Method": "--integrator", "Step": "--step", "MaxStep": "--max-step", "MaxSteps": "--max-steps",
	"RelTol": "--rtol", "RelTols": "--rtol", "AbsTol": "--atol", "AbsTols": "--atol", "SteadyRate": "--steady",
}

// fieldOrName matches what may be a field in the library's messages, or a user's name in quotes.
var fieldOrName = regexp.MustCompile(`"(\\.|[^"\\])*"|\b(Settings\.)?[A-Z]\w+`)

// rewordedError is an error of the library in the command's terms.
type rewordedError struct {
	message string
	cause   error
}

func (e rewordedError) Error() string { return e.message }
func (e rewordedError) Unwrap() error { return e.cause }

// reword makes an error of the library name flags where it names fields. Nil stays nil.
func reword(err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, context.Canceled):
		return rewordedError{"interrupted: the result is partial", err}
	}
	return rewordedError{withFlags(err.Error()), err}
}

// withFlags makes a message of the library name flags where it names fields.
func withFlags(message string) string {
	return fieldOrName.ReplaceAllStringFunc(message, func(name string) string {
		return cmp.Or(flagFor[strings.TrimPrefix(name, "Settings.")], name)
	})
}
