//! `xs:integer`, `xs:decimal` and `xs:double`.

use std::cmp::Ordering;
use std::fmt;

use super::{Failure, Outcome};

#[derive(Clone, Copy, Debug)]
pub(crate) enum Number {
    Integer(i128),
    Decimal(Decimal),
    Double(f64),
}

/// `units` divided by ten to the `scale`, with no zeros at the end of the fraction.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Decimal {
    units: i128,
    scale: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Operation {
    Add,
    Subtract,
    Multiply,
    Divide,
    IntegerDivide,
    Modulo,
}

#[derive(Clone, Copy)]
pub(super) enum Rounding {
    Down,
    Up,
    /// Halves go toward positive infinity.
    Nearest,
}

/// Digits of a quotient after the point. The specification asks for at least this many.
const QUOTIENT_DIGITS: u32 = 18;

fn too_precise() -> Failure {
    Failure::unsupported("a number with more digits than every engine keeps")
}

fn fits<T>(result: Option<T>) -> Outcome<T> {
    result.ok_or_else(too_precise)
}

impl Decimal {
    fn new(mut units: i128, mut scale: u32) -> Self {
        while scale > 0 && units % 10 == 0 {
            units /= 10;
            scale -= 1;
        }
        Self { units, scale }
    }

    /// Both as counts of one unit, and the scale of that unit.
    fn aligned(self, other: Self) -> Outcome<(i128, i128, u32)> {
        let scale = self.scale.max(other.scale);
        let units = |it: Self| {
            fits(
                it.units
                    .checked_mul(fits(10i128.checked_pow(scale - it.scale))?),
            )
        };
        Ok((units(self)?, units(other)?, scale))
    }

    fn apply(self, operation: Operation, other: Self) -> Outcome<Self> {
        let (left, right, scale) = self.aligned(other)?;
        let (units, scale) = match operation {
            Operation::Add => (left.checked_add(right), scale),
            Operation::Subtract => (left.checked_sub(right), scale),
            Operation::Multiply => (
                self.units.checked_mul(other.units),
                self.scale + other.scale,
            ),
            _ if right == 0 => return Err(Failure::dynamic("FOAR0001", "division by zero")),
            Operation::IntegerDivide => (left.checked_div(right), 0),
            Operation::Modulo => (left.checked_rem(right), scale),
            Operation::Divide => (quotient(left, right, scale == 0), QUOTIENT_DIGITS),
        };
        Ok(Self::new(fits(units)?, scale))
    }
}

/// Engines round an endless quotient each in their own way. That of two integers follows Saxon.
fn quotient(dividend: i128, divisor: i128, may_round: bool) -> Option<i128> {
    let scaled = dividend.checked_mul(10i128.pow(QUOTIENT_DIGITS))?;
    let remainder = scaled.checked_rem(divisor)?.unsigned_abs();
    let rounds_away = remainder > divisor.unsigned_abs() - remainder;
    let correction = i128::from(rounds_away) * scaled.signum() * divisor.signum();
    (remainder == 0 || may_round).then(|| scaled / divisor + correction)
}

impl Number {
    pub(super) fn count(count: usize) -> Self {
        Self::Integer(count as i128)
    }

    /// Digits with an optional sign and point. `None` if the text has another form.
    pub(super) fn parse_exact(text: &str) -> Option<Outcome<Self>> {
        let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
        if !is_plain_number(unsigned) {
            return None;
        }
        let units = fits(text.replace('.', "").parse().ok());
        Some(units.map(|units| match text.split_once('.') {
            Some((_, fraction)) => Self::Decimal(Decimal::new(units, fraction.len() as u32)),
            None => Self::Integer(units),
        }))
    }

    fn exact(self) -> Option<Decimal> {
        match self {
            Self::Integer(units) => Some(Decimal { units, scale: 0 }),
            Self::Decimal(decimal) => Some(decimal),
            Self::Double(_) => None,
        }
    }

    pub(super) fn to_double(self) -> f64 {
        match self {
            Self::Integer(integer) => integer as f64,
            Self::Decimal(_) => self.to_string().parse().unwrap_or(f64::NAN),
            Self::Double(double) => double,
        }
    }

    pub(super) fn to_decimal(self) -> Outcome<Self> {
        match self.exact() {
            Some(decimal) => Ok(Self::Decimal(decimal)),
            None if self.to_double().is_finite() && self.to_double().fract() != 0.0 => {
                Err(too_precise())
            }
            None => self.to_integer()?.to_decimal(),
        }
    }

    pub(super) fn to_integer(self) -> Outcome<Self> {
        match self {
            Self::Double(double) if !double.is_finite() => Err(Failure::dynamic(
                "FOCA0002",
                format!("{self} is not an integer"),
            )),
            Self::Double(double) => {
                fits((double.abs() < 1e15).then_some(Self::Integer(double as i128)))
            }
            _ => self.apply(Operation::IntegerDivide, Self::Integer(1)),
        }
    }

    /// `None` if either is NaN.
    pub(super) fn compare(self, other: Self) -> Outcome<Option<Ordering>> {
        match self.exact().zip(other.exact()) {
            Some((left, right)) => left
                .aligned(right)
                .map(|(left, right, _)| Some(left.cmp(&right))),
            None => Ok(self.to_double().partial_cmp(&other.to_double())),
        }
    }

    pub(super) fn apply(self, operation: Operation, other: Self) -> Outcome<Self> {
        if let Some((left, right)) = self.exact().zip(other.exact()) {
            let result = left.apply(operation, right)?;
            return Ok(match (self, operation, other) {
                (_, Operation::Divide, _) => Self::Decimal(result),
                (_, Operation::IntegerDivide, _) | (Self::Integer(_), _, Self::Integer(_)) => {
                    Self::Integer(result.units)
                }
                _ => Self::Decimal(result),
            });
        }
        let (left, right) = (self.to_double(), other.to_double());
        Ok(Self::Double(match operation {
            Operation::Add => left + right,
            Operation::Subtract => left - right,
            Operation::Multiply => left * right,
            Operation::Divide => left / right,
            Operation::Modulo => left % right,
            Operation::IntegerDivide => return Self::Double(left / right).to_integer(),
        }))
    }

    pub(super) fn negated(self) -> Outcome<Self> {
        match self {
            Self::Double(double) => Ok(Self::Double(-double)),
            _ => Self::Integer(0).apply(Operation::Subtract, self),
        }
    }

    pub(super) fn absolute(self) -> Outcome<Self> {
        if self.to_double().is_sign_negative() {
            self.negated()
        } else {
            Ok(self)
        }
    }

    pub(super) fn rounded(self, rounding: Rounding) -> Outcome<Self> {
        Ok(match (self, rounding) {
            (Self::Integer(_), _) => self,
            (Self::Double(double), Rounding::Down) => Self::Double(double.floor()),
            (Self::Double(double), Rounding::Up) => Self::Double(double.ceil()),
            (Self::Double(double), Rounding::Nearest) => Self::Double(round(double)),
            (Self::Decimal(Decimal { units, scale }), _) => {
                let one = fits(10i128.checked_pow(scale))?;
                let bias = match rounding {
                    Rounding::Down => 0,
                    Rounding::Up => one - 1,
                    Rounding::Nearest => one / 2,
                };
                Self::Decimal(Decimal::new(
                    fits(units.checked_add(bias))?.div_euclid(one),
                    0,
                ))
            }
        })
    }
}

pub(super) fn round(double: f64) -> f64 {
    let floor = double.floor();
    (if double - floor >= 0.5 {
        floor + 1.0
    } else {
        floor
    })
    .copysign(double)
}

/// Whether the text is digits with at most one point: a number in every version of XPath.
pub(super) fn is_plain_number(text: &str) -> bool {
    let digits = text.bytes().filter(u8::is_ascii_digit).count();
    digits > 0 && text.len() - digits == usize::from(text.contains('.'))
}

/// The lexical forms of `xs:double`, without white space around them.
pub(super) fn parse_double(text: &str) -> Option<f64> {
    let is_numeral = |byte: u8| byte.is_ascii_digit() || b"+-.eE".contains(&byte);
    let is_word = matches!(text, "INF" | "+INF" | "-INF" | "NaN");
    (is_word || text.bytes().all(is_numeral)).then(|| text.parse().ok())?
}

/// As a cast to `xs:string` writes it.
impl fmt::Display for Number {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Integer(units) | Self::Decimal(Decimal { units, scale: 0 }) => {
                write!(out, "{units}")
            }
            Self::Decimal(Decimal { units, scale }) => {
                let scale = scale as usize;
                let digits = units.unsigned_abs().to_string();
                let digits = "0".repeat((scale + 1).saturating_sub(digits.len())) + &digits;
                let (whole, fraction) = digits.split_at(digits.len() - scale);
                write!(
                    out,
                    "{}{whole}.{fraction}",
                    if units < 0 { "-" } else { "" }
                )
            }
            Self::Double(f64::INFINITY) => out.write_str("INF"),
            Self::Double(f64::NEG_INFINITY) => out.write_str("-INF"),
            Self::Double(double) if double == 0.0 || (1e-6..1e6).contains(&double.abs()) => {
                write!(out, "{double}")
            }
            Self::Double(double) => match format!("{double:E}") {
                text if text.contains('.') => out.write_str(&text),
                text => out.write_str(&text.replace('E', ".0E")),
            },
        }
    }
}
