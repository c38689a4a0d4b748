"""Generators of random programs from every grammar rule, and of random spacing and comments."""

import re

WORD = re.compile(
    r'#.*|"(?:[^"\\\n]|\\.)*"|“[^”\n]*”|\d[\d_]*(?:\.\d+)?(?:e-?\d+)?|\w+|\.\.|\.\d+|\*\*|//|[=!<>]=|\n|\S'
)

# A word that starts with `@` is a nonterminal. Beyond a fixed depth, its first production is used.
RULES = {
    "statement": [
        "let @name = @value", "param @name", "param @name = @value", "minimize @value",
        "maximise @value", "require @value", "require @value @loops", "@name ( @arguments ) @loops",
        "f ( )", "solve with grover", "solve with qaoa ( @named )", "use std . knapsack",
        'use "a#b.npp"', "partition @value into @parts", "choose @parts from @value",
        "partition @value into @parts with copies = @value", "define f ( @parameters ) = @value",
        "choose @parts from @value with copies = @value", "define f ( ) { }",
        "define @name ( @parameters ) { @block }",
    ],
    "block": ["@statement", "@statement \n @block", "\n @block \n"],
    "parts": ["a", "a , b", "a , b ,", "a [ @value ]"],
    "parameters": ["a", "a = @value , @parameters", "a , b ,", ""],
    "named": ["a = @value", "from = @value , @named", "let = @value ,"],
    "arguments": ["@values", "@value , @named", "@named", "@value @loops", "@value @loops ,"],
    "values": ["@value", "@value , @values", "@value ,"],
    "loops": ["for x in @sum", "for x in @sum if @test @loops", "for x in @sum .. @sum if @test"],
    "value": ["@sum", "@test", "@test if @test else @value", "@sum .. @sum"],
    "test": ["@sum", "@sum @compare @sum", "not @test", "@sum < @sum <= @sum @logic @test"],
    "compare": ["==", "!=", "<", ">=", "≤", "≠", "in", "not in"],
    "logic": ["and", "or", "implies"],
    "sum": ["@atom", "@atom", "@atom @operator @sum", "- @sum", "+ @sum"],
    "operator": ["+", "-", "*", "/", "//", "%", "**", "\N{MINUS SIGN}", "\N{MULTIPLICATION SIGN}"],
    "atom": [
        "@cell", "@name", "@name ( @arguments )", "@atom [ @value ]", "@name . weight",
        "( @value )", "[ ]", "[ @cells ]", "[ @value , @value , ]", "[ @value @loops ]",
    ],
    "cells": ["@cell", "@cell , @cells", "- 1 , @cell , @cells", "[ @cell , 2 ] , @cells"],
    "cell": ["1", "22", "1_000", "2.50", ".5", "1e-3", "true", '"a # \\" b"', "“漢字”", '"😀"'],
    "name": ["x", "größe", "if", "else", "copies", "a_rather_long_name_that_fills_the_line"],
}  # fmt: skip


def words_of(text):
    return WORD.findall(text)


def random_syntax(rng):
    """Return a program that parses, but has no meaning."""

    def expand(word, depth):
        if not word.startswith("@"):
            return word
        forms = RULES[word[1:]]
        form = rng.choice(forms) if depth < 9 else forms[0]
        return " ".join(expand(each, depth + 1) for each in form.split(" "))

    return "\n".join(expand("@statement", rng.randint(0, 5)) for _ in range(rng.randint(1, 5)))


def commented(rng, text):
    """Return the same program with random spaces, line breaks and comments wherever allowed."""
    break_probability = rng.choice([0, 0.05, 0.3, 1])

    def line_ends():
        forms = ["\n", "\n\n\n", "# {} (\n", '  #{} "; \n', "\n\t# {} ] # let\n"]
        return "".join(rng.choice(forms).format(rng.random()) for _ in range(rng.randint(1, 2)))

    result, depth = [line_ends() * rng.randint(0, 1)], 0
    words = words_of(text)
    for word, following in zip(words, [*words[1:], ""], strict=True):
        depth += (word in ("(", "[")) - (word in (")", "]"))
        if word in ("\n", ";"):
            word = rng.choice([line_ends(), ";" + line_ends(), ";"]) if not depth else " "
        tight = {word, following} & {"(", ")", "[", "]", ",", "{", "}"}
        result += [word, rng.choice([" ", "   ", "\t", "\N{NO-BREAK SPACE}", "" if tight else " "])]
        # A line that starts with `let` and has no `=` next is taken for a statement.
        free = (depth and word != "let") or word == "{" or following == "}"
        if free and rng.random() < break_probability:
            result.append(line_ends())
    return "".join(result) + rng.choice(["", "# last", line_ends()])
