/// Declares a 32-bit index type, so that one kind of number cannot stand in for another.
#[macro_export]
#[doc(hidden)]
macro_rules! index_type {
    ($(#[$meta:meta])* $visibility:vis $name:ident) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        $visibility struct $name(u32);

        impl $name {
            /// # Panics
            /// If `index` does not fit in 32 bits.
            #[inline]
            pub const fn new(index: usize) -> Self {
                assert!(index <= u32::MAX as usize, "an index does not fit in 32 bits");
                Self(index as u32)
            }

            /// The position in the table that this id points into.
            #[inline]
            pub const fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}
