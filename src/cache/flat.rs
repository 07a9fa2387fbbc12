//! Values as their bare numbers, which are read back as fast as they can be copied. Only the build that wrote them reads them.

use super::Source;
use crate::anim::space::Wide;
use crate::anim::{Placement, Pose, Quat, Vec2, Vec3, Vec3A, Vec4};
use std::ops::Range;
use std::path::PathBuf;

pub(crate) trait Flat: Sized {
    fn put(&self, bytes: &mut Vec<u8>);
    /// From the front of `bytes`. `None` if they run out.
    fn take(bytes: &mut Source) -> Option<Self>;
}

/// Makes a struct `Flat`, given all of its fields. Any after a semicolon are not stored, and begin as their defaults.
macro_rules! flat {
    ($name:ty: $($field:ident),+ $(; $($fresh:ident),+)?) => {
        impl $crate::cache::Flat for $name {
            fn put(&self, bytes: &mut Vec<u8>) {
                $($crate::cache::Flat::put(&self.$field, bytes);)+
            }

            #[inline]
            fn take(bytes: &mut $crate::cache::Source) -> Option<Self> {
                Some(Self { $($field: $crate::cache::Flat::take(bytes)?,)+ $($($fresh: Default::default(),)+)? })
            }
        }
    };
}
pub(crate) use flat;

/// Makes types `Flat` by way of another, with a function to that and one back.
macro_rules! flat_as {
    ($($name:ty: $other:ty, $to:expr, $from:expr;)+) => {$(
        impl $crate::cache::Flat for $name {
            #[inline]
            fn put(&self, bytes: &mut Vec<u8>) {
                let to: fn(&Self) -> $other = $to;
                $crate::cache::Flat::put(&to(self), bytes);
            }

            #[inline]
            fn take(bytes: &mut $crate::cache::Source) -> Option<Self> {
                let from: fn($other) -> Option<Self> = $from;
                from($crate::cache::Flat::take(bytes)?)
            }
        }
    )+};
}
pub(crate) use flat_as;

macro_rules! numbers {
    ($($number:ty),+) => {$(
        impl Flat for $number {
            #[inline]
            fn put(&self, bytes: &mut Vec<u8>) {
                bytes.extend_from_slice(&self.to_le_bytes());
            }

            #[inline]
            fn take(bytes: &mut Source) -> Option<Self> {
                bytes.next().map(Self::from_le_bytes)
            }
        }
    )+};
}
numbers!(u8, u32, usize, f32, f64);

flat_as! {
    bool: u8, |own| u8::from(*own), |byte| Some(byte != 0);
    Vec2: [f32; 2], Vec2::to_array, |numbers| Some(numbers.into());
    Vec3: [f32; 3], Vec3::to_array, |numbers| Some(numbers.into());
    Vec3A: [f32; 3], Vec3A::to_array, |numbers| Some(numbers.into());
    Vec4: [f32; 4], Vec4::to_array, |numbers| Some(numbers.into());
    Quat: [f32; 4], |own| own.to_array(), |numbers| Some(Quat::from_array(numbers));
    Wide: [f64; 3], |own| (*own).into(), |numbers| Some(numbers.into());
    String: Vec<u8>, |own| own.as_bytes().to_vec(), |bytes| String::from_utf8(bytes).ok();
    // One that is not Unicode is not read back.
    PathBuf: Option<String>, |own| own.to_str().map(str::to_owned), |text| text.map(PathBuf::from);
}
flat!(Range<usize>: start, end);
flat!(Placement: position, heading);
flat!(Pose: hips, rotations);

impl<T: Flat + Default, const N: usize> Flat for [T; N] {
    #[inline]
    fn put(&self, bytes: &mut Vec<u8>) {
        self.iter().for_each(|item| item.put(bytes));
    }

    #[inline]
    fn take(bytes: &mut Source) -> Option<Self> {
        let mut items = std::array::from_fn(|_| T::default());
        for item in &mut items {
            *item = T::take(bytes)?;
        }
        Some(items)
    }
}

impl<T: Flat> Flat for Vec<T> {
    fn put(&self, bytes: &mut Vec<u8>) {
        self.len().put(bytes);
        self.iter().for_each(|item| item.put(bytes));
    }

    fn take(bytes: &mut Source) -> Option<Self> {
        let count = usize::take(bytes).filter(|count| *count as u64 <= bytes.left())?;
        // The checksum is not known yet, so the count may be wild.
        let mut items = Vec::new();
        items.try_reserve_exact(count).ok()?;
        for _ in 0..count {
            items.push(T::take(bytes)?);
        }
        Some(items)
    }
}

impl<T: Flat> Flat for Option<T> {
    fn put(&self, bytes: &mut Vec<u8>) {
        self.is_some().put(bytes);
        self.iter().for_each(|own| own.put(bytes));
    }

    #[inline]
    fn take(bytes: &mut Source) -> Option<Self> {
        if bool::take(bytes)? { T::take(bytes).map(Some) } else { Some(None) }
    }
}

impl<T: Flat> Flat for std::sync::Arc<T> {
    fn put(&self, bytes: &mut Vec<u8>) {
        T::put(self, bytes);
    }

    fn take(bytes: &mut Source) -> Option<Self> {
        T::take(bytes).map(Self::new)
    }
}

macro_rules! tuple {
    ($($item:ident $index:tt),+) => {
        impl<$($item: Flat),+> Flat for ($($item,)+) {
            fn put(&self, bytes: &mut Vec<u8>) {
                $(self.$index.put(bytes);)+
            }

            fn take(bytes: &mut Source) -> Option<Self> {
                Some(($($item::take(bytes)?,)+))
            }
        }
    };
}
tuple!(A 0, B 1);
tuple!(A 0, B 1, C 2);
