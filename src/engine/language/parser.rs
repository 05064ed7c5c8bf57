//! Reads declarations and rules, with the comments that name and explain them.

use super::lexer::{Comment, Kind, Token, lex};
use super::{Atom, Comparison, Declaration, Literal, Rule, Source, Term, TermKind};
use crate::base::error::{Error, Result};
use crate::base::limits::{RULE_ERRORS, RULE_LITERALS};

const COMPARISONS: [(&str, Comparison); 6] = [
    ("==", Comparison::Equal),
    ("!=", Comparison::Unequal),
    ("<", Comparison::Less),
    ("<=", Comparison::AtMost),
    (">", Comparison::Greater),
    (">=", Comparison::AtLeast),
];

/// What starts a plain comment, and is no id.
const REMARKS: [&str; 3] = ["note", "todo", "fixme"];

/// The tokens that open a file of `datalog/`, before its stem and a colon.
const WRAPPER: [&str; 5] = ["ascent", "::", "ascent_source", "!", "{"];

/// Reads a file, and goes on after each error. A rule that does not parse is kept as opaque.
pub(in crate::engine) fn parse(name: &str, text: &str) -> (Source, Vec<Error>) {
    let (tokens, comments) = lex(text);
    let mut parser = Parser {
        tokens,
        comments,
        at: 0,
    };
    parser.unwrap_source();
    let mut source = Source {
        name: name.to_owned(),
        text: text.to_owned(),
        header: parser.header(),
        ..Source::default()
    };
    let mut errors = Vec::new();
    while parser.peek().kind != Kind::End && errors.len() < RULE_ERRORS {
        let start = parser.at;
        if let Err(error) = parser.statement(&mut source) {
            errors.push(source.place(error));
            parser.at = start;
            let rule = parser.opaque_rule();
            source.rules.push(parser.labelled(rule, start, name));
        }
    }
    (source, errors)
}

struct Parser<'a> {
    tokens: Vec<Token<'a>>,
    comments: Vec<Comment<'a>>,
    at: usize,
}

impl<'a> Parser<'a> {
    /// Skips the macro call that a built-in file wraps itself in.
    fn unwrap_source(&mut self) {
        let texts = self.tokens.iter().map(|token| token.text);
        let count = self.tokens.len();
        if texts.take(WRAPPER.len()).eq(WRAPPER)
            && count >= WRAPPER.len() + 4
            && self.tokens[count - 2].text == "}"
        {
            self.tokens.remove(count - 2);
            self.at = WRAPPER.len() + 2;
        }
    }

    fn header(&self) -> Vec<String> {
        let first = self.comments.first().map_or(0, |comment| comment.line);
        let in_header = |(line, comment): &(usize, &Comment)| {
            comment.line == *line && comment.line < self.peek().line
        };
        let lines = (first..).zip(&self.comments).take_while(in_header);
        lines.map(|(_, it)| it.text.to_owned()).collect()
    }

    fn statement(&mut self, source: &mut Source) -> Result<()> {
        let start = self.at;
        let is_keyword = matches!(self.peek().text, "relation" | "lattice");
        if is_keyword && self.tokens[start + 1].kind == Kind::Word {
            source.declarations.push(self.declaration()?);
        } else {
            let rule = self.rule()?;
            source.rules.push(self.labelled(rule, start, &source.name));
        }
        Ok(())
    }

    fn declaration(&mut self) -> Result<Declaration> {
        let is_lattice = self.next().text == "lattice";
        let name = self.next();
        self.expect("(")?;
        let mut columns = Vec::new();
        while !self.eat(")") {
            if !columns.is_empty() && !self.eat(",") {
                return Err(self.expected("`,` or `)`"));
            }
            let tokens = self.column_type()?;
            let span = tokens[0].span.to(tokens[tokens.len() - 1].span);
            columns.push((tokens.iter().map(|token| token.text).collect(), span));
        }
        let line = self.peek().line;
        self.expect(";")?;
        let comment = self.comment_on(line).map_or("", |it| it.text);
        Ok(Declaration {
            name: name.text.to_owned(),
            span: name.span,
            columns,
            comment: comment.to_owned(),
            is_lattice,
        })
    }

    /// The tokens of any Rust type, of which there is at least one.
    fn column_type(&mut self) -> Result<&[Token<'a>]> {
        let (start, mut depth) = (self.at, 0_usize);
        loop {
            match self.peek().text {
                "," | ")" if depth == 0 => break,
                ";" | "" => break,
                "(" | "<" | "[" => depth += 1,
                ")" | ">" | "]" => depth = depth.saturating_sub(1),
                _ => {}
            }
            self.at += 1;
        }
        if self.at == start {
            return Err(self.expected("the type of a column"));
        }
        Ok(&self.tokens[start..self.at])
    }

    fn rule(&mut self) -> Result<Rule> {
        let mut rule = Rule::default();
        let start = self.peek().span;
        rule.heads.push(self.atom()?);
        while self.eat(",") {
            rule.heads.push(self.atom()?);
        }
        if self.eat("<--") {
            self.literal(&mut rule.body)?;
            while self.eat(",") || self.peek().text == "if" {
                self.literal(&mut rule.body)?;
            }
        }
        if !self.eat(";") {
            let is_fact = rule.body.is_empty();
            return Err(self.expected(if is_fact {
                "`<--` or `;`"
            } else {
                "`,` or `;`"
            }));
        }
        if rule.heads.len() + rule.body.len() > RULE_LITERALS {
            let message = format!("a rule may have {RULE_LITERALS} atoms and comparisons");
            return Err(Error::limit(message).at(start));
        }
        Ok(rule)
    }

    fn literal(&mut self, body: &mut Vec<Literal>) -> Result<()> {
        if self.eat("if") {
            body.push(self.comparison()?);
            while self.eat("&&") {
                body.push(self.comparison()?);
            }
        } else if self.eat("!") {
            body.push(Literal::Lacks(self.atom()?));
        } else if self.starts_comparison() {
            return Err(self.expected("`if` before a comparison"));
        } else {
            body.push(Literal::Holds(self.atom()?));
        }
        Ok(())
    }

    fn starts_comparison(&self) -> bool {
        let second = self.tokens.get(self.at + 1).map_or("", |token| token.text);
        COMPARISONS.iter().any(|(symbol, _)| *symbol == second)
    }

    fn comparison(&mut self) -> Result<Literal> {
        let left = self.operand()?;
        match COMPARISONS.iter().find(|(symbol, _)| self.eat(symbol)) {
            Some(&(_, comparison)) => Ok(Literal::Compare(left, comparison, self.operand()?)),
            None => Err(self.expected("`==`, `!=`, `<`, `<=`, `>` or `>=`")),
        }
    }

    /// Compiled rules see references, so they may write `*x` and `&0`.
    fn operand(&mut self) -> Result<Term> {
        let _ = self.eat("*") || self.eat("&");
        self.term()
    }

    fn atom(&mut self) -> Result<Atom> {
        if self.peek().kind != Kind::Word {
            return Err(self.expected("the name of a relation"));
        }
        let mut atom = bare_atom(self.next());
        self.expect("(")?;
        while !self.eat(")") {
            if !atom.terms.is_empty() && !self.eat(",") {
                return Err(self.expected("`,` or `)`"));
            }
            atom.terms.push(self.term()?);
        }
        Ok(atom)
    }

    fn term(&mut self) -> Result<Term> {
        let Token {
            kind, text, span, ..
        } = self.peek();
        let kind = match kind {
            Kind::Word if text == "_" => TermKind::Wildcard,
            Kind::Word => TermKind::Variable(text.to_owned()),
            Kind::Number => match text.trim_end_matches("u32").replace('_', "").parse() {
                Ok(number) => TermKind::Number(number),
                Err(_) => return Err(self.expected(NUMBER)),
            },
            Kind::Text => TermKind::Text(unescape(text).ok_or_else(|| {
                Error::syntax(r#"a string may hold the escapes \", \\, \n and \t"#, span)
            })?),
            _ if text == "-" => return Err(self.expected(NUMBER)),
            _ => return Err(self.expected("a variable, `_`, a \"string\" or a number")),
        };
        self.at += 1;
        Ok(Term { kind, span })
    }

    /// Skips a statement, and notes the relations that it mentions.
    fn opaque_rule(&mut self) -> Rule {
        let mut rule = Rule {
            is_opaque: true,
            ..Rule::default()
        };
        let (mut depth, mut in_body, mut previous) = (0_usize, false, "");
        loop {
            let token = self.next();
            let is_atom = depth == 0 && token.kind == Kind::Word && self.peek().text == "(";
            match token.text {
                ";" | "" => return rule,
                "(" | "{" | "[" => depth += 1,
                ")" | "}" | "]" => depth = depth.saturating_sub(1),
                "<--" => in_body = true,
                _ if !is_atom || !matches!(previous, "" | "," | "<--" | "!") => {}
                _ if !in_body => rule.heads.push(bare_atom(token)),
                _ if previous == "!" => rule.body.push(Literal::Lacks(bare_atom(token))),
                _ => rule.body.push(Literal::Holds(bare_atom(token))),
            }
            previous = token.text;
        }
    }

    /// Gives the rule that began at the token `start` its place, its id and its sentence.
    fn labelled(&self, mut rule: Rule, start: usize, file: &str) -> Rule {
        let first = self.tokens[start];
        rule.line = first.line;
        rule.span = first.span.to(self.tokens[self.at - 1].span);
        let starts_line = start == 0 || self.tokens[start - 1].line < first.line;
        (rule.id, rule.sentence) = (self.label_above(first.line))
            .filter(|_| starts_line)
            .unwrap_or_else(|| (format!("{file}:{}", first.line), String::new()));
        rule
    }

    /// The first `id: sentence` in the comments right above a line. Later lines continue it.
    fn label_above(&self, line: usize) -> Option<(String, String)> {
        let above = (1..line).rev().map_while(|line| self.comment_on(line));
        let mut block: Vec<_> = above.take_while(|it| !it.is_trailing).collect();
        block.reverse();
        let is_id_part = |next: char| next.is_alphanumeric() || next == '-' || next == '_';
        block.iter().enumerate().find_map(|(index, comment)| {
            let (id, sentence) = comment.text.split_once(": ")?;
            let more = block[index + 1..].iter().map(|it| it.text);
            let lines: Vec<_> = [sentence.trim()].into_iter().chain(more).collect();
            // `Note: ..` is prose, and `IR5: ..` is an id.
            let is_remark = REMARKS.iter().any(|it| it.eq_ignore_ascii_case(id));
            let is_id = !id.is_empty() && !is_remark;
            (is_id && id.chars().all(is_id_part)).then(|| (id.to_owned(), lines.join(" ")))
        })
    }

    fn comment_on(&self, line: usize) -> Option<&Comment<'a>> {
        let index = self.comments.binary_search_by_key(&line, |it| it.line);
        self.comments.get(index.ok()?)
    }

    fn peek(&self) -> Token<'a> {
        self.tokens[self.at]
    }

    fn next(&mut self) -> Token<'a> {
        let token = self.peek();
        self.at += usize::from(token.kind != Kind::End);
        token
    }

    fn eat(&mut self, text: &str) -> bool {
        let found = self.peek().text == text;
        self.at += usize::from(found);
        found
    }

    fn expect(&mut self, text: &str) -> Result<()> {
        if self.eat(text) {
            return Ok(());
        }
        Err(self.expected(&format!("`{text}`")))
    }

    fn expected(&self, what: &str) -> Error {
        let token = self.peek();
        let found = match token.kind {
            Kind::End => "the end of the file".to_owned(),
            Kind::Unclosed if token.text.starts_with('"') => "a string with no end".to_owned(),
            Kind::Unclosed => "a comment with no end".to_owned(),
            Kind::Text => "a string".to_owned(),
            _ => format!(
                "`{}`",
                token.text[..token.text.floor_char_boundary(40)].escape_debug()
            ),
        };
        Error::syntax(format!("expected {what}, found {found}"), token.span)
    }
}

const NUMBER: &str = "a whole number from 0 to 4294967295";

fn bare_atom(name: Token) -> Atom {
    Atom {
        relation: name.text.to_owned(),
        span: name.span,
        ..Atom::default()
    }
}

fn unescape(quoted: &str) -> Option<String> {
    let mut text = String::new();
    let mut rest = quoted[1..quoted.len() - 1].chars();
    while let Some(next) = rest.next() {
        text.push(match next {
            '\\' => match rest.next()? {
                'n' => '\n',
                't' => '\t',
                literal @ ('"' | '\\' | '\'') => literal,
                _ => return None,
            },
            _ => next,
        });
    }
    Some(text)
}
