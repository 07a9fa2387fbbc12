//! The kinds of cue. A new one is a file here with a `KIND`, and a line at the end of the list.

macro_rules! kinds {
    ($($name:ident,)*) => {
        $(mod $name;)*
        /// Data sets store a kind as its place in this list.
        pub(crate) const KINDS: &[super::kind::Kind] = &[$($name::KIND),*];
    };
}

kinds! {
    walk,
    sit,
    stand,
    wait,
    reach,
    open,
    lie,
    carry,
    close,
    take,
    put,
    push,
    pull,
    lift,
    hang,
    climb,
}
