# An AnyEvent::Handle peer, so that the framings are not checked only by themselves. It takes its plan as JSON.
# As a client it sends each body, prints each answer in hex and exits. As a server it answers each frame with itself.
use strict;
use warnings;
use AnyEvent;
use AnyEvent::Handle;
use AnyEvent::Socket;
use JSON::PP;

$| = 1;
my $plan = decode_json($ARGV[0]);
my ($type, $argument) = @{ $plan->{type} };
my @read = ($type, $type eq "regex" ? qr/$argument/ : $argument // ());
my $finished = AnyEvent->condvar;
my @failing = (on_error => sub { print STDERR "$_[2]\n"; exit 1 });

sub put {
  my ($handle, $body) = @_;
  return $handle->push_write($body . ($argument // "\015\012")) if $type eq "line";
  return $handle->push_write($body) if $type eq "chunk" or $type eq "regex";
  $handle->push_write($type, $argument // (), $body);
}

if ($plan->{listen}) {
  tcp_server "127.0.0.1", $plan->{listen}, sub {
    my $handle;
    $handle = AnyEvent::Handle->new(
      fh => $_[0],
      on_error => sub { print STDERR "$_[2]\n"; $handle->destroy },
      $plan->{tls} ? (tls => "accept", tls_ctx => $plan->{tls}) : (),
      $plan->{starttls} ? () : (on_read => sub { $_[0]->push_read(@read, \&put) }),
    );
    $handle->push_read(line => sub {
      $handle->push_write("GO AHEAD\n");
      $handle->starttls("accept", $plan->{starttls});
      $handle->on_read(sub { $_[0]->push_read(@read, \&put) });
    }) if $plan->{starttls};
  }, sub { print "listening\n"; 0 };
  $finished->recv;
}

my $handle = AnyEvent::Handle->new(
  connect => $plan->{connect},
  peername => "localhost",
  $plan->{tls} ? (tls => "connect", tls_ctx => $plan->{tls}) : (),
  @failing,
);
my $json = JSON::PP->new->utf8->canonical;
my $talk = sub {
  for my $body (map { pack "H*", $_ } @{ $plan->{bodies} }) {
    put($handle, $type eq "json" ? $json->decode($body) : $body);
    $finished->begin;
    $handle->push_read(@read, sub {
      print unpack("H*", $type eq "json" ? $json->encode($_[1]) : $_[1]), "\n";
      $finished->end;
    });
  }
  $handle->push_shutdown if $plan->{shutdown};
};
if ($plan->{starttls}) {
  $handle->push_write("STARTTLS\n");
  $handle->push_read(line => sub { $handle->starttls("connect", $plan->{starttls}); $talk->() });
} else {
  $talk->();
}
$finished->recv;
