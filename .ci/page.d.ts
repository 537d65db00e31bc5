// What the type checker cannot learn from the page's JavaScript or from its own DOM library.

/** The checker does not read index.html, so what a query finds may be any of its controls. */
type Control = HTMLInputElement & HTMLDialogElement;

interface Document {
  getElementById(id: string): Control;
}

interface ParentNode {
  querySelector(selectors: string): Control;
  querySelectorAll(selectors: string): NodeListOf<Control>;
}

/** The page has HTML and SVG elements only, and both kinds have these. */
interface Element {
  readonly dataset: DOMStringMap;
  readonly style: CSSStyleDeclaration;
  blur(): void;
  focus(options?: FocusOptions): void;
}

// The audio thread's globals.
declare const currentTime: number;
declare const sampleRate: number;
declare class AudioWorkletProcessor {
  readonly port: MessagePort;
}
declare function registerProcessor(name: string, processor: typeof AudioWorkletProcessor): void;
