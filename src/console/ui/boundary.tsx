import { Component } from 'react';
import type { ReactNode } from 'react';
import { Failure } from './states.js';

/** Keeps a fault in one page from blanking the others. */
export class Boundary extends Component<{ children: ReactNode }, { error?: Error }> {
  override state: { error?: Error } = {};

  static getDerivedStateFromError(error: Error): { error: Error } {
    return { error: new Error(`The console could not show this: ${error.message}`) };
  }

  override render(): ReactNode {
    const { error } = this.state;
    return error ? (
      <Failure error={error} retry={() => this.setState({ error: undefined })} />
    ) : (
      this.props.children
    );
  }
}
