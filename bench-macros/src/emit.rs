//! Writes the implementations.

use crate::parse::{Adapter, Default, Setting, Template};
use proc_macro2::TokenStream;
use quote::{ToTokens, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{DeriveInput, Expr, ExprLit, Ident, Lit};

fn runtime() -> TokenStream {
    quote!(::bench_runtime::__derive)
}

pub fn adapter(adapter: &Adapter) -> TokenStream {
    let Adapter { ident, name, help, runs_program, partial_headers, .. } = adapter;
    let runtime = runtime();
    let settings = settings(ident, &adapter.settings);
    let [query, update, graph_store] = ["query", "update", "graph_store"].map(|key| {
        adapter
            .url(key)
            .map_or_else(|| quote!(::core::option::Option::None), |url| filled(adapter, url))
    });
    let habits = adapter.habits.iter().map(|(key, value)| quote!((#key, #value)));
    let parameters = adapter.parameters.iter().map(|(name, value)| {
        let value = filled(adapter, value);
        quote!((#name, #value))
    });
    let fields = adapter.settings.iter().map(|setting| &setting.ident);
    let hooks = hooks(adapter);
    quote! {
        #settings

        #[automatically_derived]
        impl ::bench_runtime::Adapter for #ident {
            const ABOUT: #runtime::About =
                #runtime::About { name: #name, help: #help, runs_program: #runs_program, habits: &[#(#habits),*] };

            fn protocol(&self) -> #runtime::Protocol {
                // A field that only sets a shared setting, such as `password`, is not dead code.
                #(let _ = &self.#fields;)*
                #runtime::Protocol {
                    query: #query,
                    update: #update,
                    graph_store: #graph_store,
                    partial_headers: &[#(#partial_headers),*],
                    parameters: ::std::vec![#(#parameters),*],
                    hooks: ::core::default::Default::default(),
                }
            }

            #hooks
        }
    }
}

/// Only an adapter with methods is shared between threads, so no other needs to be `Send`.
fn hooks(adapter: &Adapter) -> Option<TokenStream> {
    let runtime = runtime();
    let bindings = adapter.hooks.iter().map(|(key, method)| {
        let call = quote_spanned!(method.span()=> Self::#method);
        quote! {
            let own = ::std::sync::Arc::clone(&adapter);
            hooks.#key = ::core::option::Option::Some(::std::sync::Arc::new(move |it| #call(&own, it)));
        }
    });
    (!adapter.hooks.is_empty()).then(|| {
        quote! {
            fn hooks(self) -> #runtime::Hooks {
                let adapter = ::std::sync::Arc::new(self);
                let mut hooks = <#runtime::Hooks as ::core::default::Default>::default();
                #(#bindings)*
                hooks
            }
        }
    })
}

/// An `Option<String>`, which is `None` if an optional field in the template has no value.
fn filled(adapter: &Adapter, template: &Template) -> TokenStream {
    let format = &template.format;
    let values =
        template.placeholders.iter().filter_map(|name| adapter.setting(name)).map(|setting| {
            let ident = &setting.ident;
            if setting.is_optional() { quote!(self.#ident.as_ref()?) } else { quote!(self.#ident) }
        });
    quote!((|| ::core::option::Option::Some(::std::format!(#format, #(#values),*)))())
}

pub fn settings(ident: &Ident, settings: &[Setting]) -> TokenStream {
    let runtime = runtime();
    let helps = settings.iter().map(|setting| {
        let Setting { key, help, secret, .. } = setting;
        let required = setting.default.is_none() && !setting.is_optional();
        let default = match &setting.default {
            Some(Default::Value(value)) => value.to_token_stream().to_string(),
            _ => String::new(),
        };
        quote!(#runtime::SettingHelp { name: #key, help: #help, default: #default, required: #required, secret: #secret })
    });
    let fields = settings.iter().map(read_field);
    quote! {
        #[automatically_derived]
        impl #runtime::Settings for #ident {
            const SETTINGS: &'static [#runtime::SettingHelp] = &[#(#helps),*];

            fn read(_given: &mut #runtime::Given) -> ::core::result::Result<Self, #runtime::SettingError> {
                ::core::result::Result::Ok(Self { #(#fields),* })
            }
        }
    }
}

fn read_field(setting: &Setting) -> TokenStream {
    let Setting { ident, key, ty, .. } = setting;
    let given = quote!(_given);
    let default = match &setting.default {
        Some(Default::Value(value))
            if matches!(**value, Expr::Lit(ExprLit { lit: Lit::Str(_), .. })) =>
        {
            quote_spanned!(value.span()=> ::core::convert::From::from(#value))
        }
        Some(Default::Value(value)) => value.to_token_stream(),
        None if !setting.is_optional() => {
            return quote_spanned!(ty.span()=> #ident: #given.required::<#ty>(#key)?);
        }
        _ => quote_spanned!(ty.span()=> ::core::default::Default::default()),
    };
    quote_spanned!(ty.span()=> #ident: #given.or::<#ty>(#key, #default)?)
}

/// The error, with empty implementations so that each use of the type is not a further one.
pub fn failure(input: &DeriveInput, error: &syn::Error) -> TokenStream {
    let ident = &input.ident;
    let runtime = runtime();
    let error = error.to_compile_error();
    let (parameters, arguments, bounds) = input.generics.split_for_impl();
    quote! {
        #error

        impl #parameters #runtime::Settings for #ident #arguments #bounds {
            const SETTINGS: &'static [#runtime::SettingHelp] = &[];
            fn read(_: &mut #runtime::Given) -> ::core::result::Result<Self, #runtime::SettingError> {
                ::core::unreachable!()
            }
        }

        impl #parameters ::bench_runtime::Adapter for #ident #arguments #bounds {
            const ABOUT: #runtime::About = #runtime::About { name: "", help: "", runs_program: false, habits: &[] };
            fn protocol(&self) -> #runtime::Protocol {
                ::core::unreachable!()
            }
        }
    }
}
