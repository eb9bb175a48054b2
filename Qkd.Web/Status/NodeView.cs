using Qkd.Actors;
using Qkd.Storage.History;
using Qkd.Storage.Keys;

namespace Qkd.Web.Status;

/// <summary>All that monitoring reads of a node. Only Alice and Bob have stores.</summary>
internal sealed record NodeView(NodeStatus Status, SessionHistory? History = null, KeyStore? Keys = null);
