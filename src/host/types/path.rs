//! A [route](super::route) from a Rust value to one of its parts, in the form that is quickest to interpret.

use smallvec::SmallVec;

use super::describe::Type;
use super::route::{Hop, Route};
use super::view::View;

pub(crate) struct Path {
    /// The offset of each pointer to follow, and then that of the value.
    loads: SmallVec<[u32; 4]>,
    offset: usize,
    /// Stands in for those if there is an accessor on the way.
    route: Option<Box<Route>>,
    pub(crate) ty: &'static Type,
}

impl Path {
    pub(crate) fn new(route: &Route) -> Self {
        let mut path = Path { loads: SmallVec::new(), offset: 0, route: None, ty: route.ty };
        for hop in &route.hops {
            match *hop {
                Hop::Offset(bytes) => path.offset += bytes,
                Hop::Load if let Ok(offset) = std::mem::take(&mut path.offset).try_into() => {
                    path.loads.push(offset)
                }
                _ => return Path { route: Some(route.clone().into()), ..path },
            }
        }
        path
    }

    /// # Safety
    /// As for [`Route::follow`].
    #[inline(always)]
    pub(crate) unsafe fn follow<'t>(&self, root: View<'t>) -> View<'t> {
        // SAFETY: these are the hops of the route, for which the caller vouches.
        unsafe {
            if let Some(route) = &self.route {
                return route.follow(root);
            }
            let load =
                |at: *const u8, offset: &u32| at.add(*offset as usize).cast::<*const u8>().read();
            View::new(self.loads.iter().fold(root.address(), load).add(self.offset), self.ty)
        }
    }
}
