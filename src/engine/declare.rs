//! The macros with which the registry lists rule sets and programs.

/// Lists the files of `datalog/` by their stems, each of which also names its `ascent_source!`.
macro_rules! rule_sets {
    ($($stem:ident,)*) => {
        /// The rule sets as `include_source!` takes them.
        #[allow(missing_docs, unused_imports)]
        pub(crate) mod source {
            $(include!(concat!("../../datalog/", stringify!($stem), ".dl"));)*
        }

        /// The stem and the text of each file.
        pub(super) const TEXTS: &[(&str, &str)] = &[$((
            stringify!($stem),
            include_str!(concat!("../../datalog/", stringify!($stem), ".dl")),
        ),)*];
    };
}

/// Compiles plain rule sets into programs.
///
/// `reads` lists the relations that a loader may fill, and `derives` those that a driver reads.
macro_rules! programs {
    ($(
        $(#[$doc:meta])*
        $name:ident {
            sets $($set:ident),+;
            reads $($input:ident),+;
            derives $($output:ident),+;
        }
    )*) => {
        $(
            $(#[$doc])*
            // ascent writes a `()` for each negation.
            #[allow(clippy::unused_unit)]
            pub(crate) static $name: Program = Program {
                sets: &[$(stringify!($set)),+],
                reads: &[$(stringify!($input)),+],
                derives: &[$(stringify!($output)),+],
                plan: std::sync::OnceLock::new(),
                compiled: |facts, budget| {
                    ascent::ascent! {
                        #![generate_run_timeout]
                        struct Compiled;
                        $(include_source!(source::$set);)+
                    }
                    let mut program = Compiled::default();
                    $(program.$input = facts.rows(stringify!($input));)+
                    if !program.run_timeout(budget.remaining()) {
                        return Err(OutOfTime);
                    }
                    let mut derived = Facts::default();
                    $(derived.add_rows(stringify!($output), &program.$output);)+
                    Ok(derived)
                },
            };
        )*

        pub(super) static PROGRAMS: &[&Program] = &[$(&$name),*];
    };
}

pub(super) use {programs, rule_sets};
