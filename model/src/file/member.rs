//! What a member of `data` holds, for those who offer it to be changed.

/// A member of an agent's `data`.
#[derive(Clone, Debug, PartialEq)]
pub struct Member {
    /// Its key.
    pub name: String,
    /// What the file gives it.
    pub form: Form,
}

/// The kinds of constants.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Form {
    /// One number.
    Number,
    /// A date, or a time of day.
    Time,
    /// A list or a matrix, with this many entries.
    List(usize),
    /// Numbers whose count may change, as those of a series do.
    Numbers,
}
