//! From text to a tree, with Python's precedence.

use super::token::{Token, scan};
use crate::diagnostic::{Fault, Span, quoted};
use crate::limits::{DEEPEST_EXPRESSION, MOST_EXPRESSION_BYTES};

pub(super) struct Node<'a> {
    pub span: Span,
    pub kind: Kind<'a>,
}

pub(super) enum Kind<'a> {
    Number(f64),
    Name(&'a str),
    List(Vec<Node<'a>>),
    Negate(Box<Node<'a>>),
    /// Operators applied from left to right. A long sum is one node, and so needs no deep stack.
    Chain(Box<Node<'a>>, Vec<(Operator, Node<'a>)>),
    Call(&'a str, Vec<Argument<'a>>),
    Index(Box<Node<'a>>, Vec<Subscript<'a>>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Dot,
    Power,
}

pub(super) struct Argument<'a> {
    pub keyword: Option<(&'a str, Span)>,
    pub value: Node<'a>,
}

pub(super) enum Subscript<'a> {
    At(Node<'a>),
    /// Start, stop and step.
    Slice(Box<[Option<Node<'a>>; 3]>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Comparison {
    AtMost,
    AtLeast,
    Equal,
}

const SUMS: &[(&str, Operator)] = &[("+", Operator::Add), ("-", Operator::Subtract)];
const PRODUCTS: &[(&str, Operator)] =
    &[("*", Operator::Multiply), ("/", Operator::Divide), ("@", Operator::Dot)];
const POWERS: &[(&str, Operator)] = &[("^", Operator::Power), ("**", Operator::Power)];
const COMPARISONS: &[(&str, Comparison)] =
    &[("<=", Comparison::AtMost), (">=", Comparison::AtLeast), ("==", Comparison::Equal)];

pub(super) fn expression(text: &str) -> Result<Node<'_>, Fault> {
    let mut parser = Parser::new(text)?;
    let node = parser.sum()?;
    parser.finish().map(|()| node)
}

/// The first side of `a <= b <= c`, and each comparison with the side after it.
pub(super) fn comparisons(text: &str) -> Result<(Node<'_>, Vec<(Comparison, Node<'_>)>), Fault> {
    let mut parser = Parser::new(text)?;
    let first = parser.sum()?;
    let rest = parser.sequels(COMPARISONS, Parser::sum)?;
    parser.finish().map(|()| (first, rest))
}

struct Parser<'a> {
    text: &'a str,
    token: Token<'a>,
    span: Span,
    /// Where the token before this one ended.
    end: usize,
    depth: usize,
}

type Parse<'a, T> = fn(&mut Parser<'a>) -> Result<T, Fault>;

impl<'a> Parser<'a> {
    fn new(text: &'a str) -> Result<Self, Fault> {
        if text.len() > MOST_EXPRESSION_BYTES {
            let cause =
                format!("the expression is longer than {} MiB", MOST_EXPRESSION_BYTES >> 20);
            return Err(Fault::new(cause, "put its numbers in `data`, and use vectors"));
        }
        let (token, span) = scan(text, 0)?;
        Ok(Self { text, token, span, end: 0, depth: 0 })
    }

    fn sum(&mut self) -> Result<Node<'a>, Fault> {
        self.chain(Self::product, SUMS, Self::product)
    }

    fn product(&mut self) -> Result<Node<'a>, Fault> {
        self.chain(Self::signed, PRODUCTS, Self::signed)
    }

    /// Every cycle of the grammar passes through here, so here the depth is counted.
    fn signed(&mut self) -> Result<Node<'a>, Fault> {
        let (start, depth) = (self.span.start, self.depth);
        self.descend()?;
        let node = if self.eat("-")? {
            let operand = Box::new(self.signed()?);
            self.node(start, Kind::Negate(operand))
        } else if self.eat("+")? {
            self.signed()?
        } else {
            // The exponent takes all powers to its right: 2^3^2 is 2^(3^2).
            self.chain(Self::indexed, POWERS, Self::signed)?
        };
        self.depth = depth;
        Ok(node)
    }

    fn indexed(&mut self) -> Result<Node<'a>, Fault> {
        let start = self.span.start;
        let mut node = self.primary()?;
        while self.token == Token::Symbol("[") {
            self.descend()?;
            let subscripts = self.bracketed("]", Self::subscript)?;
            node = self.node(start, Kind::Index(Box::new(node), subscripts));
        }
        Ok(node)
    }

    fn primary(&mut self) -> Result<Node<'a>, Fault> {
        let opening = self.span.clone();
        let kind = match self.token {
            Token::Number(value) => self.advance().map(|()| Kind::Number(value))?,
            Token::Name(name) => {
                self.advance()?;
                match self.token {
                    Token::Symbol("(") => Kind::Call(name, self.bracketed(")", Self::argument)?),
                    _ => Kind::Name(name),
                }
            }
            Token::Symbol("[") => Kind::List(self.bracketed("]", Self::sum)?),
            Token::Symbol("(") => {
                self.advance()?;
                let inner = self.sum()?;
                self.close(")", &opening)?;
                // A call's span starts with its name, which messages point at.
                if matches!(inner.kind, Kind::Call(..)) {
                    return Ok(inner);
                }
                inner.kind
            }
            _ => return Err(self.unexpected("a number, a name or `(`", "complete the expression")),
        };
        Ok(self.node(opening.start, kind))
    }

    fn argument(&mut self) -> Result<Argument<'a>, Fault> {
        let mut keyword = None;
        if let Token::Name(name) = self.token
            && scan(self.text, self.span.end)?.0 == Token::Symbol("=")
        {
            keyword = Some((name, self.span.clone()));
            self.advance()?;
            self.advance()?;
        }
        Ok(Argument { keyword, value: self.sum()? })
    }

    fn subscript(&mut self) -> Result<Subscript<'a>, Fault> {
        let start = if self.token == Token::Symbol(":") { None } else { Some(self.sum()?) };
        match start {
            Some(index) if self.token != Token::Symbol(":") => Ok(Subscript::At(index)),
            _ => Ok(Subscript::Slice(Box::new([start, self.slice_part()?, self.slice_part()?]))),
        }
    }

    fn slice_part(&mut self) -> Result<Option<Node<'a>>, Fault> {
        let given = self.eat(":")? && !matches!(self.token, Token::Symbol(":" | "," | "]"));
        given.then(|| self.sum()).transpose()
    }

    fn chain(
        &mut self,
        first: Parse<'a, Node<'a>>,
        operators: &[(&str, Operator)],
        later: Parse<'a, Node<'a>>,
    ) -> Result<Node<'a>, Fault> {
        let start = self.span.start;
        let (first, rest) = (first(self)?, self.sequels(operators, later)?);
        Ok(if rest.is_empty() {
            first
        } else {
            self.node(start, Kind::Chain(Box::new(first), rest))
        })
    }

    /// As many pairs of an operator and its operand as follow.
    fn sequels<T: Copy>(
        &mut self,
        operators: &[(&str, T)],
        operand: Parse<'a, Node<'a>>,
    ) -> Result<Vec<(T, Node<'a>)>, Fault> {
        let mut sequels = Vec::new();
        while let Token::Symbol(symbol) = self.token
            && let Some(&(_, operator)) = operators.iter().find(|operator| operator.0 == symbol)
        {
            self.advance()?;
            sequels.push((operator, operand(self)?));
        }
        sequels.shrink_to_fit();
        Ok(sequels)
    }

    /// The items between the bracket at hand and `closing`, with commas between them.
    fn bracketed<T>(&mut self, closing: &'static str, item: Parse<'a, T>) -> Result<Vec<T>, Fault> {
        let opening = self.span.clone();
        self.advance()?;
        let mut items = Vec::new();
        while self.token != Token::Symbol(closing) && self.token != Token::End {
            items.push(item(self)?);
            if !self.eat(",")? {
                break;
            }
        }
        items.shrink_to_fit();
        self.close(closing, &opening).map(|()| items)
    }

    fn close(&mut self, closing: &'static str, opening: &Span) -> Result<(), Fault> {
        if self.token == Token::End {
            let help = format!("add `{closing}`");
            return Err(Fault::new("this bracket is never closed", help).at(opening));
        }
        if self.eat(closing)? { Ok(()) } else { Err(self.leftover(&format!("`{closing}`"))) }
    }

    fn finish(&self) -> Result<(), Fault> {
        if self.token == Token::End { Ok(()) } else { Err(self.leftover("the end")) }
    }

    /// The token at hand follows a complete expression, where `wanted` should.
    fn leftover(&self, wanted: &str) -> Fault {
        let help = match self.token {
            Token::Symbol("=") => "compare with `==`, `<=` or `>=`",
            Token::Symbol("<=" | ">=" | "==") => {
                "a comparison is an entry of `subject_to`, with no brackets around it"
            }
            Token::Symbol(",") => "write fractions with a point, and each limit as its own string",
            Token::Symbol(")" | "]" | ":") => "check that the brackets pair up",
            _ => "write a product with `*`, as in `2 * x`, and a name with spaces in backticks",
        };
        self.unexpected(&format!("an operator or {wanted}"), help)
    }

    fn unexpected(&self, wanted: &str, help: &str) -> Fault {
        let found = match self.token {
            Token::End => "the end".to_owned(),
            _ => quoted(&self.text[self.span.clone()]),
        };
        Fault::new(format!("expected {wanted}, and found {found}"), help).at(&self.span)
    }

    fn descend(&mut self) -> Result<(), Fault> {
        self.depth += 1;
        if self.depth <= DEEPEST_EXPRESSION {
            return Ok(());
        }
        let cause = format!("the expression is nested more than {DEEPEST_EXPRESSION} deep");
        Err(Fault::new(cause, "remove brackets: a long sum needs none").at(&self.span))
    }

    fn eat(&mut self, symbol: &'static str) -> Result<bool, Fault> {
        if self.token == Token::Symbol(symbol) { self.advance().map(|()| true) } else { Ok(false) }
    }

    fn advance(&mut self) -> Result<(), Fault> {
        self.end = self.span.end;
        (self.token, self.span) = scan(self.text, self.end)?;
        Ok(())
    }

    fn node(&self, start: usize, kind: Kind<'a>) -> Node<'a> {
        Node { span: start..self.end, kind }
    }
}
